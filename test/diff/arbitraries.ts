import fc from "fast-check";

const NAMES = ["a", "b", "ab"];
const SCALARS = [null, true, false, -1, 0, 0.5, 1, 1.5, 2, 3, 4, 6, "", "a", "b", "ab", "abc", "a@b.co"];
const TYPES = ["null", "boolean", "integer", "number", "string", "array", "object"];

const name = fc.constantFrom(...NAMES);
const names = fc.subarray(NAMES, { minLength: 1, maxLength: 2 });
const count = fc.nat(3);
const bound = fc.constantFrom(0, 0.5, 1, 2, 3);
const scalar = fc.constantFrom(...SCALARS);
const table = (key, value) => fc.dictionary(key, value, { minKeys: 1, maxKeys: 2, noNullPrototype: true });
const merged = (entry, maxLength) =>
  fc.array(entry, { minLength: 1, maxLength }).map((list) => Object.assign({}, ...list));
const oneKeyword = (keywords) =>
  fc.oneof(...Object.entries(keywords).map(([key, value]) => value.map((v) => ({ [key]: v }))));

const leaf = fc.oneof(
  oneKeyword({ type: fc.subarray(TYPES, { minLength: 1, maxLength: 3 }), required: names }),
  oneKeyword({
    enum: fc.subarray(SCALARS, { minLength: 1, maxLength: 4 }),
    const: scalar,
    minimum: bound,
    maximum: bound,
    exclusiveMinimum: bound,
    exclusiveMaximum: bound,
    multipleOf: fc.constantFrom(0.5, 1, 2, 3),
    minLength: count,
    maxLength: count,
    pattern: fc.constantFrom("^a", "b$"),
    format: fc.constantFrom("email", "idn-email", "date"),
    minItems: count,
    maxItems: count,
    uniqueItems: fc.boolean(),
    minContains: count,
    maxContains: count,
    minProperties: count,
    maxProperties: count,
    dependentRequired: table(name, names),
  }),
);

function keywordAt(depth) {
  if (depth === 0) return leaf;
  const same = merged(keywordAt(depth - 1), 3);
  const inner = fc.oneof({ weight: 5, arbitrary: same }, fc.boolean(), fc.constant({ $ref: "#" }));
  const list = fc.array(same, { minLength: 1, maxLength: 3 });
  return fc.oneof(
    leaf,
    oneKeyword({ properties: table(name, inner), anyOf: list, oneOf: list }),
    oneKeyword({
      patternProperties: table(fc.constantFrom("^a", "b$"), inner),
      additionalProperties: inner,
      unevaluatedProperties: inner,
      propertyNames: same,
      dependentSchemas: table(name, same),
      items: inner,
      prefixItems: fc.array(inner, { minLength: 1, maxLength: 2 }),
      unevaluatedItems: inner,
      contains: inner,
      allOf: list,
      not: same,
    }),
    fc.record({ if: same, then: same, else: same }, { requiredKeys: ["if"], noNullPrototype: true }),
  );
}

/** Every schema object inside a schema. */
function places(schema) {
  if (typeof schema !== "object") return [];
  const children = Object.entries(schema).flatMap(([keyword, value]) => {
    if (/^(properties|patternProperties|dependentSchemas|prefixItems|...Of|oneOf)$/.test(keyword))
      return Object.values(value);
    return /^(additional|unevaluated|propertyNames|items|contains|not|if|then|else)/.test(keyword) ? [value] : [];
  });
  return [schema, ...children.flatMap(places)];
}

/** Real changes are small, and small ones are where a proof of "nothing breaks" can go wrong. */
function edited(schema, edits) {
  const copy = JSON.parse(JSON.stringify(schema));
  for (const { at, drop, add } of edits) {
    const all = places(copy);
    const place = all[at % all.length];
    const keys = Object.keys(place);
    if (drop !== null) delete place[keys[drop % keys.length]];
    Object.assign(place, JSON.parse(JSON.stringify(add)));
  }
  return copy;
}

const edit = fc.record({
  at: fc.nat(50),
  drop: fc.option(fc.nat(5), { freq: 2 }),
  add: fc.oneof(fc.constant({}), keywordAt(1)),
});
export const schemaPair = fc
  .tuple(merged(keywordAt(2), 4), fc.array(edit, { minLength: 1, maxLength: 2 }), fc.boolean())
  .map(([schema, edits, flip]) => (flip ? [schema, edited(schema, edits)] : [edited(schema, edits), schema]));

const nest = (value) =>
  fc.oneof(
    fc.array(value, { maxLength: 4 }),
    fc.dictionary(fc.constantFrom(...NAMES, "ax", "xb", "x"), value, { maxKeys: 4, noNullPrototype: true }),
  );
export const documents = (seed) => [
  ...SCALARS,
  ...fc.sample(fc.oneof(nest(scalar), nest(fc.oneof(scalar, nest(scalar)))), { seed, numRuns: 1500 }),
];
