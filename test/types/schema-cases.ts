const string = { type: "string" };
const number = { type: "number" };
const ref = (name) => ({ $ref: `#${name}` });
const object = (properties, rest = {}) => ({ type: "object", properties, ...rest });

const definitions = {
  named: object({ name: string }, { required: ["name"] }),
  aged: { extends: ref("named"), properties: { age: { type: "integer", required: true } } },
  tree: object({ value: { ...number, required: true }, children: { type: "array", items: ref("tree") } }),
  nested: { anyOf: [number, { type: "array", items: ref("nested") }] },
  pair: { anyOf: [number, { type: "array", prefixItems: [string, ref("pair")], minItems: 2, maxItems: 2 }] },
  stamp: { ...string, readOnly: true },
  secret: { ...string, writeOnly: true },
  size: { ...number, default: 3 },
  "a/b": { type: "boolean" },
};

export const documents = [
  { id: "urn:cases", definitions },
  { $id: "https://example.com/other.json", $defs: { named: number, own: ref("named") } },
];

export const prelude = `
interface Tree { value: number; children?: Tree[] }
type Nested = number | Nested[];`;

/** By name: a schema, its type in `request.body`, and its type in `response.data` where that differs. */
export const cases = {
  integer: [{ type: "integer" }, "number"],
  typeList: [{ type: ["string", "null", "boolean"] }, "string | null | boolean"],
  nullable: [{ ...string, nullable: true }, "string | null"],
  anyType: [{ type: "any" }, "unknown"],
  empty: [{}, "unknown"],
  alwaysTrue: [true, "unknown"],
  constant: [{ const: "a" }, '"a"'],
  mixedEnum: [{ enum: ["a", -1, null, true] }, '"a" | -1 | null | true'],
  enumOfType: [{ ...string, enum: ["a", 1] }, '"a"'],
  objectConstant: [{ const: { a: [1] } }, "{ a: [1] }"],
  dateTime: [{ ...string, format: "date-time" }, "string"],

  requiredList: [object({ a: string, b: number }, { required: ["a"] }), "{ a: string; b?: number }"],
  requiredFlag: [
    object({ a: { ...string, required: true }, b: { ...number, required: false } }),
    "{ a: string; b?: number }",
  ],
  requiredUndeclared: [object({ a: string }, { required: ["b"] }), "{ a?: string; b: unknown }"],
  noType: [{ properties: { a: string } }, "{ a?: string }"],
  bareObject: [{ type: "object" }, "{ [key: string]: unknown }"],
  dictionary: [{ type: "object", additionalProperties: number }, "{ [key: string]: number }"],
  patterns: [
    { type: "object", patternProperties: { "^a": number, "^b": string } },
    "{ [key: string]: number | string }",
  ],
  closed: [object({ a: string }, { additionalProperties: false }), "{ a?: string }"],
  forbidden: [object({ a: string, b: false }), "{ a?: string; b?: never }"],
  keywordNames: [
    object({ type: string, required: number, $ref: string }),
    "{ type?: string; required?: number; $ref?: string }",
  ],
  conditional: [
    object({ a: string }, { if: { required: ["a"] }, then: { properties: { b: number } } }),
    "{ a?: string; b?: unknown }",
  ],

  list: [{ type: "array", items: { type: ["string", "null"] } }, "(string | null)[]"],
  anyList: [{ type: "array" }, "unknown[]"],
  tuple: [{ type: "array", prefixItems: [string, number], items: false, minItems: 2 }, "[string, number]"],
  openTuple: [{ type: "array", prefixItems: [string, number], minItems: 1 }, "[string, number?, ...unknown[]]"],
  oldTuple: [{ type: "array", items: [string], additionalItems: number, minItems: 1 }, "[string, ...number[]]"],

  byName: [ref("named"), "{ name: string }"],
  byPointer: [{ $ref: "#/definitions/named/properties/name" }, "string"],
  byEscapedPointer: [{ $ref: "urn:cases#/definitions/a~1b" }, "boolean"],
  inOtherDocument: [{ $ref: "https://example.com/other.json#own" }, "number"],
  inItself: [{ $ref: "#/$defs/local", $defs: { local: number } }, "number"],
  base: [
    { extends: { $ref: "urn:patchboard#resource" }, properties: { a: string } },
    "{ a?: string }",
    "{ url?: string; a?: string }",
  ],
  extended: [ref("aged"), "{ name: string; age: number }"],
  extendsList: [{ extends: [ref("aged"), object({ z: string })] }, "{ name: string; age: number; z?: string }"],
  narrowed: [{ extends: ref("named"), properties: { name: { enum: ["a", "b"] } } }, '{ name: "a" | "b" }'],
  requiredLater: [{ allOf: [object({ a: string }), { required: ["a"] }] }, "{ a: string }"],

  anyOf: [{ anyOf: [string, ref("named")] }, "string | { name: string }"],
  tagged: [
    object(
      { id: number },
      {
        required: ["id", "kind"],
        oneOf: [{ properties: { kind: { const: "a" }, x: string } }, { properties: { kind: { const: "b" } } }],
      },
    ),
    '{ id: number; kind: "a"; x?: string } | { id: number; kind: "b" }',
  ],
  eitherKey: [
    object({ a: string, b: number }, { anyOf: [{ required: ["a"] }, { required: ["b"] }] }),
    "{ a: string; b?: number } | { a?: string; b: number }",
  ],
  recursiveObject: [ref("tree"), "Tree"],
  recursiveList: [ref("nested"), "Nested"],

  directions: [
    object(
      { id: ref("stamp"), key: { allOf: [ref("secret")] }, old: { ...string, readonly: true } },
      { required: ["id", "key"] },
    ),
    "{ key: string }",
    "{ id: string; old?: string }",
  ],
  defaults: [
    object({ a: { ...string, default: "" }, list: { type: "array", items: object({ size: ref("size") }) } }),
    "{ a: string; list?: { size: number }[] }",
    "{ a?: string; list?: { size?: number }[] }",
  ],
  unfilledDefaults: [
    object({ a: { ...string, default: null }, b: { ...string, default: "", writeOnly: true } }),
    "{ a?: string; b?: string }",
    "{ a?: string }",
  ],
  defaultInBranch: [{ oneOf: [string, object({ size: ref("size") })] }, "string | { size?: number }"],
};

/** Cases that only have to compile, since their types are cut short or cannot be spelt simply. */
export const unspelt = { recursiveTuple: ref("pair"), mixed: object({ a: string }, { additionalProperties: number }) };
