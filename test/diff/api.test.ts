import { describe, expect, test } from "vitest";
import { apiWith, diff, lines, verdict } from "./support.js";

const string = { type: "string" };
const integer = { type: "integer" };
const actions = (before, after) => diff(apiWith(before), apiWith(after));
const version = (number) => `application/vnd.thing+json;version=${number}`;
const typed = (direction, type) => ({ [direction]: { type, schema: string } });
const authorized = (authorization) => ({ request: { authorization } });
const limited = (maxBytes) => ({ request: { type: "text/plain", maxBytes } });
const query = (schema) => ({ query: { q: schema } });
const required = { ...string, required: true };

test.each(
  Object.entries({
    "another method": [{}, { method: "PUT" }, "breaking", "breaking"],
    "a method's case": [{}, { method: "post" }, "none", "none"],
    "another status": [{ response: { status: 201 } }, { response: { status: 202 } }, "breaking", "breaking"],
    "the default status spelt out": [{}, { response: { status: 204 } }, "none", "none"],
    "a response body": [{ response: { status: 200 } }, typed("response", "text/plain"), "compatible", "breaking"],
    "a request body": [{}, typed("request", "text/plain"), "breaking", "breaking"],
    "an optional body": [{}, { request: { type: "text/plain", "x-optional": true } }, "compatible", "breaking"],
    "a first schema": [
      { request: { type: "application/json" } },
      typed("request", "application/json"),
      "breaking",
      "compatible",
    ],
    authorization: [{}, authorized("Bearer"), "breaking", "compatible"],
    "one more scheme": [authorized("Bearer"), authorized(["Basic", "Bearer"]), "compatible", "breaking"],
    "any scheme": [authorized("Bearer"), authorized(true), "compatible", "breaking"],
    "a scheme's case": [authorized("Bearer"), authorized(["bearer"]), "none", "none"],
    "a lower limit": [limited(100), limited(50), "breaking", "compatible"],
    "a limit under the server's": [limited(undefined), limited(50), "breaking", "compatible"],
    "a limit over the server's": [limited(undefined), limited(1e9), "compatible", "breaking"],
    "an error": [{}, { errors: { 409: "Taken" } }, "compatible", "compatible"],
    caching: [{ response: {} }, { response: { cache: { maxAge: 5 } } }, "compatible", "compatible"],
    words: [{ description: "Old" }, { description: "New", "x-team": "a" }, "none", "none"],

    "a response version, last": [
      typed("response", version(1)),
      typed("response", [version(1), version(2)]),
      "compatible",
      "breaking",
    ],
    "a response version, first": [
      typed("response", version(1)),
      typed("response", [version(2), version(1)]),
      "breaking",
      "breaking",
    ],
    "a request version, last": [
      typed("request", version(1)),
      typed("request", [version(1), version(2)]),
      "compatible",
      "breaking",
    ],
    "a request version, first": [
      typed("request", version(1)),
      typed("request", [version(2), version(1)]),
      "breaking",
      "breaking",
    ],
    "another kind of request, first": [
      typed("request", version(1)),
      typed("request", ["text/plain", version(1)]),
      "compatible",
      "breaking",
    ],
    "a version for plain JSON": [
      typed("request", "application/json"),
      typed("request", version(1)),
      "compatible",
      "breaking",
    ],
    "a range of types": [
      { request: { type: "image/png" } },
      { request: { type: "image/*" } },
      "compatible",
      "breaking",
    ],
    "a type's spelling": [
      typed("response", version(1)),
      typed("response", 'Application/VND.thing+json; version="1"; charset=utf-8'),
      "none",
      "none",
    ],

    "an optional key": [{}, query(string), "compatible", "breaking"],
    "a required key": [{}, query(required), "breaking", "breaking"],
    "a key made required": [query(string), query(required), "breaking", "compatible"],
    "a key's limit": [
      query({ ...integer, maximum: 100 }),
      query({ ...integer, maximum: 50 }),
      "breaking",
      "compatible",
    ],
    "a number made text": [query(integer), query(string), "compatible", "breaking"],
    "a key made a list": [query(integer), query({ type: "array", items: integer }), "compatible", "breaking"],
    "a key given a type": [query({}), query(string), "none", "compatible"],
    "a key's default": [query({ ...integer, default: 1 }), query({ ...integer, default: 2 }), "unknown", "unknown"],
    "an optional header": [{}, { headers: { "X-A": string } }, "compatible", "compatible"],
    "a required header": [{}, { headers: { "X-A": required } }, "breaking", "compatible"],
    "a header's values": [
      { headers: { "X-A": string } },
      { headers: { "X-A": { enum: ["a"] } } },
      "breaking",
      "compatible",
    ],
    "a header's case": [{ headers: { "X-A": required } }, { headers: { "x-a": required } }, "none", "none"],
  }),
)("%s, and back", (_, [before, after, forth, back]) => {
  expect([verdict(actions(before, after)), verdict(actions(after, before))]).toEqual([forth, back]);
});

test("each version is held to its own schema", () => {
  const api = (second) =>
    apiWith(
      { response: { type: [version(1), version(2)] } },
      {},
      {
        schema: {
          definitions: { one: { ...string, mediaType: version(1) }, two: { ...second, mediaType: version(2) } },
        },
      },
    );
  expect(lines(diff(api(string), api(integer)))).toEqual([
    `breaking response (${version(2)}) body: the type changed from string to integer`,
  ]);
});

describe("mappings", () => {
  const get = { method: "GET" };
  const api = (mappings, own = { get }, resource = "thing") => ({
    mappings: Object.fromEntries(Object.entries(mappings).map(([name, mapping]) => [name, { resource, ...mapping }])),
    resources: { [resource]: { actions: own } },
  });
  const item = { template: "/things/:id" };
  const list = { path: "/things" };
  const said = (before, after) =>
    diff(before, after).map(({ impact, subject, message }) => `${impact} ${subject}: ${message}`);

  test.each([
    [api({ item, list }), api({ item }), /^breaking list: the mapping was removed$/],
    [api({ item }), api({ item, list }), /^compatible list: the mapping was added$/],
    [
      api({ item }),
      api({ thing: item }),
      /^breaking item: the mapping was renamed to thing, .*clients that use the name/,
    ],
    [api({ item }), api({ item: { template: "/things/:key" } }), /^breaking item: the parameter id was renamed to key/],
    [
      api({ item }),
      api({ item: { template: "/v2/things/:id" } }),
      /^breaking item: the path changed to \/v2\/things\/:id$/,
    ],
    [
      api({ item }),
      api({ item: { ...item, params: { id: integer } } }),
      /^breaking item: the type changed from string to integer$/,
    ],
    [api({ item }, { get, drop: { method: "DELETE" } }), api({ item }), /^breaking item.drop: the action was removed$/],
    [api({ item }), api({ item }, { get, drop: { method: "DELETE" } }), /^compatible item.drop: the action was added$/],
    [api({ item }), api({ item }, { read: get }), /^breaking item.get: the action was renamed to read/],
    [
      api({ list: { url: "https://a.test/v1/things" } }),
      api({ list: { url: "https://a.test/v2/things" } }),
      /^breaking list: the path changed/,
    ],
  ])("case %#", (before, after, line) => {
    expect(said(before, after)).toEqual([expect.stringMatching(line)]);
  });

  test.each([
    ["a resource's name", api({ list }), api({ list }, { get }, "other")],
    ["a trailing slash", api({ list }), api({ list: { path: "/things/" } })],
    ["an escape", api({ list: { path: "/café" } }), api({ list: { url: "http://a.test/caf%C3%A9" } })],
    [
      "a saved discovery",
      api({ list, item }),
      api({ list: { url: "http://a.test/api/things" }, item: { template: "http://a.test/api/things/:id" } }),
    ],
    [
      "where a key is declared",
      api({ list: { ...list, ...query(string) } }),
      api({ list }, { get: { ...get, ...query(string) } }),
    ],
  ])("%s is no change", (_, before, after) => {
    expect([...diff(before, after), ...diff(after, before)]).toEqual([]);
  });

  test("a new mapping may take requests from an old one", () => {
    const fresh = { path: "/things/new" };
    expect(said(api({ item }), api({ item, fresh }))).toContain(
      "unknown fresh.get: takes some requests that went to item",
    );
    const numbered = { ...item, params: { id: integer } };
    expect(verdict(diff(api({ numbered }), api({ numbered, fresh })))).toBe("compatible");

    const search = { ...list, ...query(required) };
    const filtered = { ...list, ...query(string) };
    expect(verdict(diff(api({ filtered }), api({ filtered, search })))).toBe("unknown");
    expect(verdict(diff(api({ list }), api({ list, search })))).toBe("compatible");
  });
});
