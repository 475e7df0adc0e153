import { execFileSync } from "node:child_process";
import { compile, JSCK } from "patchboard/validator";
import { describe, expect, it } from "vitest";
import { root } from "../support/needs.js";

const verdicts = (schema, documents, options?) => documents.map(compile(schema, options).test);
const DRAFT_7 = "http://json-schema.org/draft-07/schema#";

describe("compile", () => {
  it("refuses a Map of schemas, which it would not read", () => {
    expect(() => compile({}, { schemas: new Map() })).toThrow("an object of schemas by URI");
  });

  it("tells a BigInt from the number that was wanted", () => {
    expect(compile({ const: 1 }).validate(1n).errors[0].message).toBe("must be 1, not 1n");
  });

  it.each([
    [
      { properties: { a: { $ref: "#/$defs/boook" } }, $defs: { book: {} } },
      "#/properties/a/$ref",
      'did you mean "#/$defs/book"',
    ],
    [{ $ref: "https://example.com/a.json" }, "#/$ref", "none is ever fetched"],
    [{ items: { minLength: "3" } }, "#/items/minLength", "whole number"],
    [{ type: ["null", "strnig"] }, "#/type/1", 'did you mean "string"'],
    [{ patternProperties: { "(": {} } }, "#/patternProperties/(", "not a regular expression"],
    [{ multipleOf: 0 }, "#/multipleOf", "greater than 0"],
    [{ properties: { a: 5 } }, "#/properties/a", "a schema"],
    [{ $schema: DRAFT_7, required: true }, "#/required", "list of property names"],
    [{ $ref: "#" }, "#/$ref", "never end"],
    [
      { $ref: "#a", $defs: { a: { anyOf: [{ $ref: "#b" }] }, b: { not: { $ref: "#a" } } } },
      "#/$defs/b/not/$ref",
      "never end",
    ],
    [{ $dynamicAnchor: "a", allOf: [{ $dynamicRef: "#a" }] }, "#", "never end"],
    [null, "#", "must be an object"],
  ])("refuses %j with the pointer", (schema, pointer, words) => {
    expect(() => compile(schema)).toThrow(expect.objectContaining({ name: "SchemaError", pointer }));
    expect(() => compile(schema)).toThrow(`${pointer}: `);
    expect(() => compile(schema)).toThrow(words);
  });

  it("refuses a schema that is nested too deeply", () => {
    let schema = {};
    for (let level = 0; level < 8000; level++) schema = { not: schema };
    expect(() => compile(schema)).toThrow("Invalid schema at #: it is nested too deeply");
  });

  it("refuses bad options", () => {
    expect(() => compile({}, { draft: "8" })).toThrow('Unknown draft "8"');
    expect(() => compile({}, { formats: { a: "x" } })).toThrow('format "a"');
  });

  const looped = { properties: {}, type: "object" };
  looped.properties.next = looped;
  it.each([
    ["unknown keywords and formats", { type: "string", format: "made-up", colour: 5 }, "a", 1],
    ["a pattern that Unicode mode refuses", { pattern: "^\\_\\-[\\w-.]$" }, "_-.", "a"],
    [
      "another spelling of $schema",
      { $schema: "https://json-schema.org/draft-04/schema", const: 1, type: "number" },
      2,
      "",
    ],
    ["an unknown $schema", { $schema: "http://json-schema.org/schema#", type: "null" }, null, 1],
    ["a broken definition that is not used", { type: "null", definitions: { a: { $ref: "#no", type: 5 } } }, null, 1],
    ["a repeated id", { $ref: "x", $defs: { a: { $id: "x", type: "null" }, b: { $id: "x" } } }, null, 1],
    ["a pointer from the root under an id", { items: { id: "part", $ref: "#/$defs/a" }, $defs: { a: false } }, [], [1]],
    ["a bare percent sign", { $ref: "#/$defs/100%", $defs: { "100%": { type: "null" } } }, null, 1],
    ["an object that contains itself", looped, { next: { next: {} } }, { next: { next: 1 } }],
  ])("copes with %s", (_, schema, good, bad) => expect(verdicts(schema, [good, bad])).toEqual([true, false]));

  it("copes with thousands of properties, values, branches and references", () => {
    const numbers = Array.from({ length: 5000 }, (_, index) => index);
    const properties = Object.fromEntries(numbers.map((n) => [`p${n}`, { const: n }]));
    const wide = [{ p4999: 4999 }, { p4999: 1 }, { q: 1 }];
    expect(verdicts({ properties, additionalProperties: false }, wide)).toEqual([true, false, false]);
    expect(verdicts({ enum: numbers }, [4999, 5000])).toEqual([true, false]);
    expect(verdicts({ oneOf: numbers.map((n) => ({ const: n })) }, [4999, 5000])).toEqual([true, false]);
    const $defs = Object.fromEntries(
      numbers.map((n) => [n, { type: "array", items: { $ref: `#/$defs/${(n + 1) % 5000}` } }]),
    );
    expect(verdicts({ $ref: "#/$defs/0", $defs }, [[[[]]], [[1]]])).toEqual([true, false]);
  });

  it("takes extra formats, or none", () => {
    const formats = { even: (text) => text.length % 2 === 0, email: /^x$/g };
    expect(verdicts({ format: "even" }, ["ab", "a", 1], { formats })).toEqual([true, false, true]);
    expect(verdicts({ format: "email" }, ["x", "x", "a@b.c"], { formats })).toEqual([true, true, false]);
    expect(verdicts({ format: "date" }, ["x"], { formats })).toEqual([false]);
    expect(verdicts({ format: "date" }, ["x"], { formats: false })).toEqual([true]);
    expect(verdicts({ format: "constructor" }, ["x"], { formats })).toEqual([true]);
  });

  it("still validates where code may not be made from text", () => {
    const script = `const { validate } = require("patchboard/validator").compile({ minimum: 1 });
      console.log(validate(1).valid, validate(0).errors[0].keyword)`;
    const flags = ["--disallow-code-generation-from-strings", "-e", script];
    expect(execFileSync(process.execPath, flags, { cwd: root, encoding: "utf8" })).toBe("true minimum\n");
  });

  it("implements Standard Schema", () => {
    const standard = compile({ properties: { 0: { items: { type: "string" } } } })["~standard"];
    expect(standard).toMatchObject({ version: 1, vendor: "patchboard" });
    expect(compile({ required: ["a"] })["~standard"].validate({}).issues[0].path).toEqual(["a"]);
    expect(standard.validate({ 0: ["a"] })).toEqual({ value: { 0: ["a"] } });
    expect(standard.validate({ 0: ["a", 1] })).toEqual({
      issues: [{ message: "must be a string, not a number", path: ["0", 1] }],
    });
  });
});

describe("the default dialect", () => {
  const base = { properties: { a: { type: "integer" } }, patternProperties: { "^x-": {} } };
  it.each([
    [{ type: "string", nullable: true }, null, 1],
    [{ properties: { a: { required: true } }, required: ["b"] }, { a: 1, b: 1 }, { b: 1 }],
    [{ properties: { a: { $ref: "#a" } }, definitions: { a: { required: true } } }, { a: 1 }, {}],
    [{ extends: base, additionalProperties: false }, { a: 1, "x-b": 1 }, { b: 1 }],
    [{ extends: [base], additionalProperties: false }, { a: 1 }, { a: "" }],
    [{ type: "any", maximum: 1, exclusiveMaximum: true }, "", 1],
    [{ items: [{ type: "null" }], additionalItems: false }, [null], [null, null]],
    [{ $ref: "#n", maximum: 2, $defs: { n: { type: "number" } } }, 2, 3],
    [{ mediaType: "application/json", properties: {} }, {}, "text"],
  ])("reads %j", (schema, good, bad) => expect(verdicts(schema, [good, bad])).toEqual([true, false]));
});

describe("JSCK", () => {
  const user = { mediaType: "application/vnd.user+json", properties: { login: { type: "string", required: true } } };
  const users = { id: "urn:users#", definitions: { user: { id: "#user", ...user } } };
  const teams = { id: "urn:teams", type: "array", items: { $ref: "urn:users#user" } };

  it("validates against a schema with no id", () => {
    expect(new JSCK.draft4({ required: ["a"] }).validate({ a: 1 })).toEqual({ valid: true, errors: [] });
    expect(new JSCK.draft3(user).validate({}).errors[0].schema.pointer).toBe("#/properties/login/required");
  });

  it.each(["urn:users#user", { uri: "urn:users#/definitions/user" }, { mediaType: user.mediaType }])(
    "finds %j",
    (query) => {
      const jsck = new JSCK.draft3(teams, users);
      expect(jsck.find(query)).toBe(users.definitions.user);
      expect(jsck.validator(query).validate({ login: "a" }).valid).toBe(true);
      expect(jsck.validator(query).validate({ login: 1 }).errors[0].document.pointer).toBe("#/login");
    },
  );

  it("goes on with its schema after refusing a faulty one", () => {
    const jsck = new JSCK.draft4({ type: "string" });
    expect(() => jsck.add({ type: "text" })).toThrow("#/type");
    expect([jsck.validate("a").valid, jsck.validate(1).valid]).toEqual([true, false]);
  });

  it("adds schemas later, and says what it cannot find", () => {
    const jsck = new JSCK.draft3();
    expect(() => jsck.validate(1)).toThrow("No schema found");
    jsck.add(users).add(teams);
    expect(jsck.validator("urn:teams").validate([{}]).valid).toBe(false);
    expect(jsck.find("urn:other")).toBeUndefined();
    expect(() => jsck.validator({ mediaType: "a/b" })).toThrow('No schema found for {"mediaType":"a/b"}');
    expect(() => new JSCK.draft3(teams)).toThrow("urn:teams#/items/$ref");
  });
});
