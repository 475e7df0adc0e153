import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { DefinitionError, Server, validateApi } from "patchboard";
import { describe, expect, test } from "vitest";
import trivia from "../../examples/trivia/api.js";
import { appSchema } from "../../src/apps/app-schema.js";
import { baseSchema } from "../../src/definition/base-schema.js";
import { definitionSchema } from "../../src/definition/definition-schema.js";
import { root } from "../support/needs.js";

const BOOK = "application/vnd.t.book+json;version=1.0";
const [M, A, S] = ["#/mappings/m", "#/resources/r/actions/a", "#/schema/definitions/book"];

const api = ({ mapping = { path: "/r" }, action = {}, book = {}, ...top } = {}) => ({
  mappings: { m: { resource: "r", ...mapping } },
  resources: { r: { actions: { a: { method: "POST", ...action } } } },
  schema: { id: "urn:t", definitions: { book: { mediaType: BOOK, ...book } } },
  ...top,
});
const fault = (pointer, text) => ({ pointer, message: expect.stringContaining(text) });
const circular = {};
circular.items = circular;

test.each([
  [
    "extensions and descriptions",
    { "x-a": 1, $schema: "x", action: { title: "t", "x-b": {}, errors: { 404: "gone", 409: { description: "d" } } } },
  ],
  ["a method in lower case", { action: { method: "post" } }],
  ["an absolute url", { mapping: { url: "https://example.com:8443" } }],
  ["an absolute template", { mapping: { template: "http://[::1]:80/a/:name.:format", params: { name: true } } }],
  ["a type spelt another way", { action: { request: { type: 'Application/vnd.t.book+JSON; version="1.0"' } } }],
  ["types that need no schema", { action: { response: { type: ["application/json", "application/vnd.ms-excel"] } } }],
  [
    "names that objects inherit",
    JSON.parse(
      '{"mappings":{"__proto__":{"resource":"constructor","path":"/"}},"resources":{"constructor":{"actions":{}}}}',
    ),
  ],
])("%s are valid", (_, parts) => {
  expect(validateApi(api(parts))).toEqual({ valid: true, errors: [], warnings: [] });
});

test.each([
  [{ titel: "x" }, "#/titel", 'did you mean "title"?'],
  [{ openapi: "3.1.0", paths: {}, mappings: undefined }, "#", "patchboard import"],
  [{ version: 1 }, "#/version", "in quotes"],
  [{ schemas: [] }, "#", 'both "schema" and "schemas"'],
  [{ mapping: {} }, M, "exactly one of"],
  [{ mapping: { path: "/a", url: "http://a/" } }, M, "exactly one of"],
  [{ mapping: { path: "/a", resource: "R" } }, `${M}/resource`, 'did you mean "r"?'],
  [{ mapping: { path: "/a", resource: "toString" } }, `${M}/resource`, "unknown resource"],
  [{ mapping: { path: "/a", resource: "" } }, `${M}/resource`, "at least 1"],
  [{ mapping: { path: "/a/:id" } }, `${M}/path`, '"template"'],
  [{ mapping: { path: "a" } }, `${M}/path`, 'start with "/"'],
  [{ mapping: { path: "/a?b=1" } }, `${M}/path`, '"query"'],
  [{ mapping: { path: "/a/../b" } }, `${M}/path`, "segment"],
  [{ mapping: { path: "/100%" } }, `${M}/path`, "broken escape"],
  [{ mapping: { url: "http://a:port/" } }, `${M}/url`, "host and port"],
  [{ mapping: { template: "/a/{id}" } }, `${M}/template`, "braces"],
  [{ mapping: { template: "/:id/:id" } }, `${M}/template`, "twice"],
  [{ mapping: { template: "/:a:b" } }, `${M}/template`, "nothing between"],
  [{ mapping: { template: "/:name", params: { nmae: {} } } }, `${M}/params/nmae`, 'did you mean "name"?'],
  [{ mapping: { path: "/a", query: { "a/b": "string" } } }, `${M}/query/a~1b`, "must be a schema"],
  [{ mapping: { path: "/a", query: { q: { type: "strng" } } } }, `${M}/query/q/type`, 'did you mean "string"?'],
  [{ action: { method: "PSOT" } }, `${A}/method`, 'did you mean "POST"?'],
  [{ action: { method: "" } }, `${A}/method`, "at least 1"],
  [{ action: { response: { status: 204, type: BOOK } } }, `${A}/response/type`, "204"],
  [{ action: { response: { status: 99 } } }, `${A}/response/status`, "200"],
  [{ action: { response: { type: ["text/csv", "json"] } } }, `${A}/response/type/1`, "media type"],
  [{ action: { response: { type: 'a/b;c="\r\nx: y"' } } }, `${A}/response/type`, "media type"],
  [{ action: { request: { type: BOOK.replace("1.0", "2.0") } } }, `${A}/request/type`, `did you mean "${BOOK}"?`],
  [{ action: { request: { schema: {} } } }, `${A}/request/schema`, "never be checked"],
  [{ action: { request: { authorisation: true } } }, `${A}/request/authorisation`, 'did you mean "authorization"?'],
  [{ action: { request: { authorization: [] } } }, `${A}/request/authorization`, "scheme"],
  [{ action: { request: { type: "a/b", schema: { $ref: "#bok" } } } }, `${A}/request/schema/$ref`, "#book"],
  [{ action: { headers: { "a b": {} } } }, `${A}/headers/a b`, "header name"],
  [{ action: { headers: { "X-A": {}, "x-a": {} } } }, `${A}/headers/x-a`, "same header"],
  [{ action: { errors: { 200: "fine" } } }, `${A}/errors/200`, "300 to 599"],
  [{ book: { mediaType: "book" } }, `${S}/mediaType`, "media type"],
  [{ book: { pattern: "(" } }, `${S}/pattern`, "regular expression"],
  [{ book: { pattern: /a/ } }, `${S}/pattern`, "RegExp"],
  [{ book: { maximum: Number.POSITIVE_INFINITY } }, `${S}/maximum`, "not JSON data"],
  [{ book: { default: new Date(0) } }, `${S}/default`, "Date"],
  [{ book: { properties: { a: undefined } } }, `${S}/properties/a`, "undefined"],
  [{ book: { items: circular } }, `${S}/items/items`, "contains itself"],
  [
    { schema: { definitions: { a: { mediaType: BOOK }, b: { mediaType: BOOK } } } },
    "#/schema/definitions/b/mediaType",
    "already",
  ],
])("one error, at $1 (%#)", (parts, pointer, text) => {
  expect(validateApi(api(parts))).toMatchObject({ valid: false, errors: [fault(pointer, text)] });
});

test.each([
  [{ mappings: {} }, "#/resources/r", "no mapping"],
  [{ book: { maxLenght: 1 } }, `${S}/maxLenght`, '"maxLength"'],
  [{ book: { type: "integer", default: "1" } }, `${S}/default`, "breaks its own schema"],
  [{ mapping: { template: "/:book-id" } }, `${M}/template`, 'the text "-id"'],
  [{ mapping: { path: "/files/*" } }, `${M}/path`, "no wildcard"],
  [{ action: { request: { authorization: undefined } } }, `${A}/request/authorization`, "undefined"],
  [{ action: { method: "GET", request: { type: BOOK } } }, `${A}/request/type`, "GET"],
  [{ action: { request: { type: BOOK, schema: { required: ["a"] } } } }, `${A}/request/schema`, "not used"],
  [{ action: { response: { cache: { maxAge: 1 } } } }, `${A}/response/cache`, "POST"],
])("one warning, at $1 (%#)", (parts, pointer, text) => {
  expect(validateApi(api(parts))).toEqual({ valid: true, errors: [], warnings: [fault(pointer, text)] });
});

describe("actions that share a URL and a method", () => {
  const pair = (first, second, paths = [{ path: "/a" }, { path: "/a" }]) =>
    validateApi({
      mappings: { one: { resource: "one", ...paths[0] }, two: { resource: "two", ...paths[1] } },
      resources: {
        one: { actions: { a: { method: "PUT", ...first } } },
        two: { actions: { a: { method: "put", ...second } } },
      },
    }).errors;
  const required = { query: { q: { required: true } } };

  test.each([
    [{}, required],
    [{ request: { type: "a/b" } }, { request: { type: "a/c" } }],
    [{ response: { type: "a/b" } }, { response: { type: ["a/b", "a/b;version=2"] } }],
    [{}, {}, [{ path: "/a/new" }, { template: "/a/:id" }]],
  ])("can be told apart (%#)", (...args) => expect(pair(...args)).toEqual([]));

  test.each([
    [{}, { query: { q: {} } }],
    [required, {}, [{ path: "/a" }, { path: "/a/", ...required }]],
    [{ response: { type: ["a/b", "a/c"] } }, { response: { type: "A/C; charset=utf-8" } }],
    [{}, { request: { authorization: true } }],
    [{}, {}, [{ template: "/é/:id" }, { template: "/%C3%A9/:name" }]],
  ])("cannot (%#)", (...args) => expect(pair(...args)).toEqual([fault("#/resources/two/actions/a", '"one.a"')]));
});

test("a fault of shape hides no other, and causes none", () => {
  const { errors } = validateApi({
    mappings: {
      a: null,
      b: { resource: "gone", path: "/:x" },
      c: { resource: "broken", path: "/c" },
      d: { resource: "r", path: "/d" },
    },
    resources: {
      broken: 7,
      r: {
        actions: {
          a: { response: { status: 204, type: "a/b" } },
          b: { method: "GET", title: 1 },
          c: { method: "GET" },
        },
      },
    },
    schemas: ["text", { definitions: { a: { $ref: "#none" } } }],
  });
  expect(errors.map(({ pointer }) => pointer).sort()).toEqual([
    "#/mappings/a",
    "#/mappings/b/path",
    "#/mappings/b/resource",
    "#/resources/broken",
    "#/resources/r/actions/a",
    "#/resources/r/actions/a/response/type",
    "#/resources/r/actions/b/title",
    "#/resources/r/actions/c",
    "#/schemas/0",
    "#/schemas/1/definitions/a/$ref",
  ]);
});

test("no error is cut off, however many there are", () => {
  const mappings = Object.fromEntries(Array.from({ length: 500 }, (_, index) => [index, { resource: "r", path: 1 }]));
  expect(validateApi(api({ mappings })).errors).toHaveLength(500);
});

test("new Server throws them all", () => {
  const boot = () => new Server(api({ titel: "", mapping: { path: "r" } }), {});
  expect(boot).toThrow(DefinitionError);
  expect(boot).toThrow(/2 errors:\n {2}#\/titel: .*\n {2}#\/mappings\/m\/path: /);
});

test("whatever is put wherever, it answers, changes nothing, and what it passes can be served", () => {
  const places = (value, path = []) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, member]) => [[...path, key], ...places(member, [...path, key])])
      : [];
  const edit = fc.tuple(
    fc.constantFrom(...places(trivia)),
    fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom({}, [], [null], true, "", "/")),
  );
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const changed = structuredClone(trivia);
    for (const [path, value] of edits) {
      const parent = path.slice(0, -1).reduce((found, key) => found?.[key], changed);
      if (typeof parent === "object" && parent) parent[path.at(-1)] = structuredClone(value);
    }
    const before = JSON.stringify(changed);
    if (validateApi(changed).valid) new Server(changed, {}, { log: false, authenticate: "handlers" });
    expect(JSON.stringify(changed)).toBe(before);
  });
  fc.assert(property, { seed: 2, numRuns: 600 });
});

describe("api-schema/", () => {
  const shipped = (name) => JSON.parse(readFileSync(join(root, `api-schema/${name}.json`), "utf8"));

  test.each(Object.entries({ base: baseSchema, definition: definitionSchema, app: appSchema }))(
    "%s.json is what the code uses",
    (name, schema) => {
      expect(shipped(name)).toEqual(schema);
    },
  );

  test("another validator reads definition.json the same way", () => {
    const accepts = new Ajv({ strict: false }).compile(shipped("definition"));
    expect([trivia, api({ titel: "" }), api({ mapping: {} })].map((each) => accepts(each))).toEqual([
      true,
      false,
      false,
    ]);
  });
});
