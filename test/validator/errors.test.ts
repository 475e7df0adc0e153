import { compile } from "patchboard/validator";
import { describe, expect, it } from "vitest";

const errorsOf = (schema, data, options?) => compile(schema, options).validate(data).errors;
const said = (schema, data, options?) =>
  errorsOf(schema, data, options).map(({ document, message }) => `${document.pointer} ${message}`);

describe("an error", () => {
  it("has the keyword, and both places with their values", () => {
    const schema = { properties: { "a/b": { items: { $ref: "#/$defs/n" } } }, $defs: { n: { minimum: 3 } } };
    expect(errorsOf(schema, { "a/b": [5, 1] })).toEqual([
      {
        message: "must be at least 3, not 1",
        keyword: "minimum",
        schema: { pointer: "#/$defs/n/minimum", definition: 3 },
        document: { pointer: "#/a~1b/1", value: 1 },
      },
    ]);
  });

  it.each([
    [{ properties: { a: { required: true } } }, {}, "#/properties/a/required", true],
    [{ divisibleBy: 2 }, 1, "#/divisibleBy", 2],
    [{ disallow: "string" }, "", "#/disallow", "string"],
    [{ type: ["null", { type: "string" }] }, 1, "#/type", ["null", { type: "string" }]],
    [{ minimum: 1, exclusiveMinimum: true }, 1, "#/minimum", 1],
    [{ items: [{}], additionalItems: false }, [1, 2], "#/additionalItems", false],
    [{ dependencies: { a: "b" } }, { a: 1 }, "#/dependencies", { a: "b" }],
    [{ extends: { maxLength: 0 } }, "a", "#/extends/maxLength", 0],
    [{ $ref: "urn:other" }, 1, "urn:other#/type", "null"],
  ])("points at the keyword as it is spelt in %j", (schema, data, pointer, definition) => {
    const errors = errorsOf(schema, data, { schemas: { "urn:other": { type: "null" } } });
    expect(errors.map((error) => error.schema)).toEqual([{ pointer, definition }]);
  });

  const closed = { properties: { title: {}, year: {} }, additionalProperties: false };
  it.each([
    [{ required: ["a", "b"] }, { a: 1 }, '# missing required property "b"'],
    [closed, { titel: 1 }, '#/titel unexpected property "titel"; did you mean "title"?'],
    [closed, { x: 1 }, '#/x unexpected property "x"; allowed are "title", "year"'],
    [{ enum: ["red", "green"] }, "gren", '# must be one of "red", "green", not "gren"; did you mean "green"?'],
    [{ type: ["integer", "null"] }, 1.5, "# must be an integer or null, not a fraction"],
    [{ uniqueItems: true }, [1, { a: 1 }, 2, { a: 1 }], "# must not repeat an item, but 1 and 3 are equal"],
    [{ propertyNames: { maxLength: 1 } }, { ab: 1 }, '#/ab the name "ab" must have at most 1 character'],
    [{ not: { required: ["id"] } }, { id: 1 }, '# must not have "id"'],
    [{ oneOf: [{ minimum: 0 }, { maximum: 5 }] }, 1, "# must match exactly one alternative, but matches those at 0, 1"],
  ])("says what to do for %j", (schema, data, message) => expect(said(schema, data)).toEqual([message]));
});

describe.each(["oneOf", "anyOf"])("a failed %s", (keyword) => {
  const pet = (kind, more) => ({ required: ["kind"], type: "object", properties: { kind: { const: kind }, ...more } });
  const pets = { [keyword]: [pet("cat", { coat: { enum: ["long"] } }), pet("dog", { age: { type: "integer" } })] };
  const payments = { [keyword]: [{ required: ["card", "cvc"] }, { required: ["iban"] }] };

  it.each([
    [
      "the branch of the right type",
      { [keyword]: [{ type: "null" }, { minLength: 2 }] },
      "a",
      "# must have at least 2 characters",
    ],
    ["the branch that a tag names", pets, { kind: "cat", coat: 1, age: "x" }, '#/coat must be "long", not 1'],
    ["the branch with the keys given", payments, { card: 1 }, '# missing required property "cvc"'],
    ["the tags", pets, { kind: "cow" }, '#/kind must be one of "cat", "dog", not "cow"'],
    ["the missing tag", pets, {}, '# missing required property "kind", one of "cat", "dog"'],
    [
      "the types",
      { [keyword]: [{ type: "string" }, { type: "array" }] },
      1,
      "# must be a string or an array, not a number",
    ],
    [
      "the types of listed values",
      { [keyword]: [{ const: "a" }, { type: "null" }] },
      [],
      "# must be a string or null, not an array",
    ],
    ["the values", { [keyword]: [{ const: 1 }, { const: 2 }] }, 3, "# must be one of 1, 2, not 3"],
    [
      "a summary",
      payments,
      {},
      '# matches no alternative: missing required property "card"; or missing required property "iban"',
    ],
  ])("gives %s", (_, schema, data, message) => expect(said(schema, data)).toEqual([message]));
});

describe("an explanation", () => {
  it("is bounded in count and in length", () => {
    const schema = { items: { enum: Array.from({ length: 5000 }, (_, index) => `value ${index}`) } };
    const data = Array(10_000).fill("x".repeat(100_000));
    const errors = errorsOf(schema, data);
    expect(errors).toHaveLength(100);
    expect(errors[0].message.length).toBeLessThan(500);
    expect(errorsOf(schema, data, { maxErrors: 3 })).toHaveLength(3);
  });

  it("does not repeat a huge key", () => {
    const data = { ["k".repeat(100_000)]: [1, 2, 3] };
    expect(errorsOf({ additionalProperties: { items: { type: "null" } } }, data)).toHaveLength(1);
  });

  const children = { type: "array", items: { $ref: "#" } };
  const node = (op) => ({ type: "object", properties: { children, op: { const: op } } });
  const closed = (name) => ({
    type: "object",
    properties: { children, x: {}, y: {}, [name]: {} },
    additionalProperties: false,
  });
  it.each([
    ["tagged branches", { oneOf: [node("a"), node("b"), node("c")] }],
    ["unevaluatedProperties", { anyOf: [node("b"), node("a")], unevaluatedProperties: false }],
    ["branches that differ in their keys", { anyOf: [closed("a"), closed("b"), closed("op")] }],
    ["a closed extension", { extends: node("a"), additionalProperties: false }],
  ])("reads each value a bounded number of times, under %s", (_, schema) => {
    const depth = 16;
    let reads = 0;
    let data = 1;
    const counted = { get: (target, key) => ++reads && target[key] };
    for (let level = 0; level < depth; level++) data = new Proxy({ children: [data], op: "a" }, counted);
    expect(errorsOf(schema, data)[0].document.pointer).toBe(`#${"/children/0".repeat(depth)}`);
    expect(reads).toBeLessThan(depth * 40);
  });
});
