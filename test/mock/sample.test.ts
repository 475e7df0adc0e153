import Ajv from "ajv";
import Ajv2020 from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { compile } from "patchboard/validator";
import { describe, expect, test } from "vitest";
import { apiOf, JSON_TYPE, mocked, realSchemas, suiteGroups } from "../openapi/support.js";
import { needsShared } from "../support/needs.js";

/** What a mock answers for a schema, at several URLs. */
async function samples(schema, count = 8) {
  const api = apiOf({ method: "GET", response: { type: JSON_TYPE, schema } });
  const send = mocked({ ...api, mappings: { it: { resource: "it", template: "/:seed" } } });
  const responses = await Promise.all(Array.from({ length: count }, (_, seed) => send(`/${seed}`)));
  const values = await Promise.all(responses.map((response) => response.json()));
  return { values, areFound: responses.every(({ ok }) => ok) };
}

function ajvTest(schema) {
  const Dialect = /draft-07/.test(schema.$schema) ? Ajv : Ajv2020;
  const ajv = new Dialect({ strict: false, logger: false, multipleOfPrecision: 6, unicodeRegExp: !schema.$schema });
  return addFormats(ajv).compile(schema);
}

const text = (keywords) => ({ type: "string", ...keywords });
const FORMATS =
  "date-time date time duration email hostname ipv4 ipv6 uri uri-reference uri-template uuid json-pointer relative-json-pointer regex byte";

test.each([
  ...FORMATS.split(" ").map((format) => text({ format })),
  text({ format: "email", maxLength: 14 }),
  text({ format: "uri", minLength: 60 }),
  text({ format: "uri", pattern: "^https://api\\.test/[a-z]{3}$" }),
  text({ minLength: 300 }),
  text({ maxLength: 0 }),
  text({ pattern: "^[A-Z]{2}-\\d{4}$" }),
  text({ pattern: "^[a-z]+$", minLength: 40, maxLength: 42 }),
  text({ pattern: "^(?=.*[A-Z])(?=.*\\d)(?=.*[!@#]).{8,}$" }),
  text({ pattern: "^\\p{Lu}[\\p{Ll} ]+$" }),
  text({ pattern: "^[\u4e00-\u9fa5]{2}$" }),
  text({ pattern: "^(?<word>a+)b$", not: { const: "ab" } }),
  { type: "integer", exclusiveMinimum: 4, exclusiveMaximum: 6 },
  { type: "integer", maximum: -1000 },
  { type: "integer", minimum: -(2 ** 63), maximum: 2 ** 63 },
  { type: "integer", allOf: [{ multipleOf: 6 }, { multipleOf: 35 }] },
  { type: "number", exclusiveMinimum: 0.1, exclusiveMaximum: 0.11 },
  { type: "number", multipleOf: 0.01, minimum: 19.99 },
  { type: "null" },
  { type: "object", oneOf: [{ properties: { error: text() } }, { properties: { result: text() } }] },
  { not: { type: ["string", "object"] } },
  { oneOf: [{ type: "integer" }, { minimum: 50, type: "number" }] },
  { type: "array", items: { enum: [1, 2, 3], examples: [1] }, minItems: 3, uniqueItems: true },
  { type: "array", prefixItems: [text()], contains: { const: 7 }, minContains: 2 },
  {
    type: "object",
    minProperties: 3,
    propertyNames: { pattern: "^k\\d+$" },
    additionalProperties: { type: "boolean" },
  },
  { type: "object", maxProperties: 2, properties: { a: {}, b: {}, c: {} }, dependentRequired: { a: ["c"] } },
  { type: "object", properties: { a: {}, b: {} }, oneOf: [{ required: ["a"] }, { required: ["b"] }] },
  {
    required: ["a"],
    properties: { a: { type: "boolean" } },
    if: { properties: { a: { const: true } } },
    then: { required: ["b"] },
  },
  { type: "object", properties: { never: { type: "integer", minimum: 2, maximum: 1 }, self: { $ref: "#" } } },
  { type: "object", required: ["next"], properties: { next: { anyOf: [{ $ref: "#" }, { type: "null" }] } } },
])("finds values for %j", async (schema) => {
  const { values, areFound } = await samples(schema);
  const check = ajvTest(schema);
  expect(areFound).toBe(true);
  expect(values.filter((value) => !check(value))).toEqual([]);
});

test("uses the first example that passes, at any depth", async () => {
  const schema = {
    properties: { a: text({ examples: [1, "right", "later"] }), b: { $ref: "#/$defs/b" } },
    $defs: { b: { example: 0 } },
  };
  expect((await samples(schema, 1)).values).toEqual([{ a: "right", b: 0 }]);
  expect((await samples({ ...schema, examples: [{ a: "whole" }] }, 1)).values).toEqual([{ a: "whole" }]);
});

test("gives every property but the write-only ones, whatever its name", async () => {
  const schema = JSON.parse(
    '{ "properties": { "__proto__": {}, "constructor": {}, "secret": { "writeOnly": true } } }',
  );
  const { values } = await samples({ ...schema, required: ["secret"] }, 1);
  expect(Object.keys(values[0])).toEqual(["__proto__", "constructor"]);
});

test.each([
  false,
  { type: "string", minLength: 1e9 },
  { type: "string", pattern: "^(a{60000}){60000}$" },
  { type: "array", minItems: 3, uniqueItems: true, items: { type: "boolean" } },
  { type: "object", required: ["a", "b"], properties: { a: { $ref: "#" }, b: { $ref: "#" } } },
])("says so when it finds no value for %j", async (schema) => {
  const { values } = await samples(schema, 1);
  expect(values[0]).toMatchObject({
    status: 501,
    detail: expect.stringContaining("#/resources/it/actions/act/response/schema"),
  });
});

describe.runIf(needsShared("data"))("outside data", () => {
  test("each real schema gets values that Ajv accepts", async () => {
    for (const { name, schema } of realSchemas()) {
      const { values, areFound } = await samples(schema, 3);
      const check = ajvTest(schema);
      expect([areFound, ...values.map((value) => check(value))], name).toEqual([true, true, true, true]);
    }
  });

  test("nearly every schema of the official suite that something passes gets a value", async () => {
    const groups = suiteGroups("draft2020-12").filter(({ tests }) => tests.some(({ valid }) => valid));
    const missed = [];
    for (const { description, schema } of groups) {
      const { values, areFound } = await samples(schema, 1);
      if (!areFound || !compile(schema).test(values[0])) missed.push(description);
    }
    expect(missed.length / groups.length, missed.join("\n")).toBeLessThan(0.01);
  });
});

test("an integer example that reading has rounded is passed over", async () => {
  const { values } = await samples({ type: "integer", examples: [2 ** 63, 7] }, 1);
  expect(values).toEqual([7]);
});
