import { describe, expect, it } from "vitest";
import { Schemas } from "../../src/definition/schemas.js";
import { checkSchema } from "../../src/validator/check.js";
import { closest } from "../../src/validator/suggest.js";
import { arbitraries, sample } from "./arbitraries.js";

function load(schema, definitions = {}) {
  const schemas = new Schemas({ documents: [{ schema: { id: "urn:test", definitions }, pointer: "#/schema" }] });
  return { schemas, node: schemas.node({ schema, pointer: "#/beside" }) };
}

function checker(schema, options, definitions?) {
  const { schemas, node } = load(schema, definitions);
  return schemas.validator(node, options);
}

function expectVerdicts({ test, validate }, good, bad) {
  expect(good.filter((data) => !test(data))).toEqual([]);
  expect(bad.filter((data) => test(data) || validate(data).errors[0].keyword === "depth")).toEqual([]);
}

describe("the schemas of a definition", () => {
  it("have one node for each place, and one validator for each node and options", () => {
    const book = { extends: { $ref: "urn:patchboard#resource" } };
    const { schemas, node } = load({ $ref: "#book" }, { book });
    expect(node.keywords.ref).toBe(schemas.node({ schema: book, pointer: "#/schema/definitions/book" }));
    expect(schemas.validator(node, { direction: "request" })).toBe(schemas.validator(node, { direction: "request" }));
    expect(schemas.validator(node, { direction: "request" })).not.toBe(schemas.validator(node));
    expectVerdicts(schemas.validator(node), [{ url: "" }], [{ url: 1 }, []]);
  });

  it("look a fragment up in the schema itself first", () => {
    expectVerdicts(checker({ $ref: "#a", $defs: { a: { const: 1 } } }, {}, { a: { const: 2 } }), [1], [2]);
  });

  it("give the nearest default that passes", () => {
    const { schemas, node } = load({ $ref: "#a", default: 0 }, { a: { minimum: 1, default: 5 } });
    expect(schemas.usableDefault(node)).toEqual({ value: 5 });
    expect(schemas.usableDefault(node, schemas.node({ schema: { maximum: 2 }, pointer: "#/other" }))).toBeUndefined();
  });
});

describe("options", () => {
  const definitions = {
    id: { type: "integer", readOnly: true },
    base: { properties: { id: { $ref: "#id" }, secret: { writeOnly: true }, name: { type: "string" } } },
    user: {
      extends: { $ref: "#base" },
      allOf: [{ required: ["id", "secret", "name"] }],
      properties: { bio: { type: "string" } },
    },
  };
  const user = { $ref: "#user" };

  it("direction excuses what does not travel that way", () => {
    const [sent, returned] = [[{ secret: 1, name: "" }], [{ id: 1, name: "" }]];
    expectVerdicts(checker({ items: user }, { direction: "request" }, definitions), [sent], [returned]);
    expectVerdicts(checker({ items: user }, { direction: "response" }, definitions), [returned], [sent]);
  });

  it("direction does not blur a oneOf, nor change a condition", () => {
    const base = { $ref: "#base" };
    const request = (schema) => checker({ ...base, ...schema }, { direction: "request" }, definitions);
    expectVerdicts(request({ oneOf: [{ required: ["id"] }, { required: ["name"] }] }), [{ name: "" }], []);
    expectVerdicts(
      request({ oneOf: [{ required: ["id", "a"] }, { required: ["id", "b"] }] }),
      [{ a: 1 }],
      [{ a: 1, b: 1 }],
    );
    expectVerdicts(request({ not: { required: ["id"] } }), [{}], [{ id: 1 }]);
  });

  it("a patch may leave anything out and remove what is optional, but gives whole items", () => {
    const schema = { properties: { owner: user, members: { items: user } }, not: { required: ["banned"] } };
    expectVerdicts(
      checker(schema, { partial: "patch" }, definitions),
      [{}, { owner: { bio: null } }, { owner: null }, { banned: null }],
      [{ owner: { name: null } }, { owner: { bio: 1 } }, { members: [{}] }, { banned: 1 }],
    );
  });

  it("what a condition requires is not thereby evaluated", () => {
    const schema = { if: { required: ["a"] }, unevaluatedProperties: false };
    expectVerdicts(checker(schema, { partial: "patch" }), [{}], [{ a: 1 }]);
  });

  it("a condition that a part settles still holds", () => {
    const schema = {
      if: { properties: { kind: { const: "a" } } },
      then: { properties: { n: { minimum: 5 } } },
      else: { properties: { n: { maximum: 0 } } },
    };
    const good = [{ n: 5 }, { n: 0 }, { kind: "a", n: 5 }];
    for (const partial of ["patch", "filtered"]) {
      expectVerdicts(checker(schema, { partial }), good, [{ n: 2 }, { kind: "a", n: 0 }, { kind: "b", n: 5 }]);
    }
  });

  it.each(["patch", "filtered"])("as %s, no part of a valid document is refused", (partial) => {
    const generators = arbitraries({ names: ["a", "b", "c"] });
    const documents = sample(generators.json, 60, 7);
    const without = (value, name) => {
      if (Array.isArray(value)) return partial === "patch" ? value : value.map((item) => without(item, name));
      if (typeof value !== "object" || value === null) return value;
      return Object.fromEntries(
        Object.entries(value).flatMap(([key, part]) => (key === name ? [] : [[key, without(part, name)]])),
      );
    };
    const refused = sample(generators.schema, Number(process.env.RUNS ?? 800), 7).flatMap((schema) => {
      const valid = documents.filter(checker(schema, {}).test);
      // In a patch, null is no value.
      const whole = partial === "patch" ? valid.filter((data) => !JSON.stringify(data).includes(":null")) : valid;
      const { test } = checker(schema, { partial });
      const parts = whole.flatMap((data) => [data, without(data, "a"), without(data, "b")]);
      return parts.filter((part) => !test(part)).map((part) => JSON.stringify({ schema, part }));
    });
    expect([...new Set(refused)].sort((a, b) => a.length - b.length).slice(0, 6)).toEqual([]);
  });

  it("safeIntegers holds only for what must be an integer", () => {
    const schema = { properties: { a: { type: "integer" }, b: { type: ["integer", "number"] } } };
    expectVerdicts(checker(schema, { safeIntegers: true }), [{ a: 2 ** 53 - 1, b: 2 ** 53 }], [{ a: 2 ** 53 }]);
  });

  it("exempt objects pass any schema", () => {
    const stub = { url: "/a" };
    const validator = checker({ items: user }, { exempt: new WeakSet([stub]) }, definitions);
    expectVerdicts(validator, [[stub]], [[{ ...stub }]]);
    expect(validator.validate([stub, 5, {}]).errors[0].document.pointer).toBe("#/2");
  });

  it("hideValues keeps the document's values out of messages", () => {
    const schema = {
      items: [{ enum: [1, 2] }, { format: "date" }, { maximum: 0 }, { anyOf: [{ const: 1 }, { minimum: 9e9 }] }],
    };
    const { errors } = checker(schema, { hideValues: true }).validate(["777", "777", 777, 777]);
    expect(errors).toHaveLength(4);
    expect(errors.map(({ message }) => message).join()).not.toContain("777");
  });
});

describe("checkSchema", () => {
  it("gives every fault at once, used or not", () => {
    const { errors, warnings } = checkSchema(
      load({
        properties: { a: { $ref: "#/components/a" }, b: { maxLenght: 1, "x-tpye": 1, example: 1, mediaType: "a/b" } },
        $defs: { loop: { $ref: "#loop" }, text: "no", gone: { $ref: "#nowhere" }, size: { minimum: 1, default: 0 } },
        components: { a: { pattern: "(" } },
      }).node,
    );
    expect(errors.map(({ pointer }) => pointer.replace("#/beside", "")).sort()).toEqual([
      "/$defs/gone/$ref",
      "/$defs/loop/$ref",
      "/$defs/text",
      "/components/a/pattern",
    ]);
    expect(warnings).toEqual([
      { pointer: "#/beside/properties/b/maxLenght", message: 'unknown keyword "maxLenght"; did you mean "maxLength"?' },
      { pointer: "#/beside/$defs/size/default", message: expect.stringContaining("must be at least 1, not 0") },
    ]);
  });
});

it("closest suggests only what is near", () => {
  const suggestions = ["Title", "titel", "tile", "requierd", "author", "x"].map((word) =>
    closest(word, ["title", "required", "y"]),
  );
  expect(suggestions).toEqual(["title", "title", "title", "required", undefined, undefined]);
});
