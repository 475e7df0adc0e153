import { createServer } from "node:http";
import express from "express";
import fc from "fast-check";
import { compile } from "patchboard/validator";
import { expect, test } from "vitest";
import { json, listen, send, serve } from "../support/http.js";

const runs = { seed: 1979, numRuns: 300 };
/** Text made of the pieces that a parser cares about, so that it gets past the first character. */
const madeOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((parts) => parts.join(""));

const id = { type: "integer", minimum: 1 };
const query = {
  n: id,
  b: { type: "boolean" },
  l: { type: "array", items: id, maxItems: 2 },
  o: { type: "object", required: ["a"] },
};
const body = {
  type: "object",
  required: ["n"],
  additionalProperties: false,
  properties: { ...query, "a/~": { type: "string", maxLength: 1 } },
};
const [isId, isQuery, isBody] = [id, { properties: query, additionalProperties: false }, body].map(
  (schema) => compile(schema).test,
);

async function watched() {
  const seen = { calls: 0, invalid: [] };
  const handler = ({ match, request }) => {
    seen.calls++;
    if (!isId(match.path.id) || !isQuery(match.query) || (request.method === "PUT" && !isBody(request.body)))
      seen.invalid.push([match, request.body]);
    return { n: 1, l: [1] };
  };
  const response = {
    type: ["application/json", "application/vnd.t+json;version=2"],
    schema: body,
    cache: { maxAge: 1 },
  };
  const call = await serve(
    {
      "GET /t/:id": { params: { id }, query, response, handler },
      "PUT /t/:id": {
        request: { type: ["application/json", "application/x-www-form-urlencoded"], schema: body, authorization: true },
        handler,
      },
      "POST /link": {
        request: json(),
        response: json(),
        handler: ({ link, request }) => [link("t_id", request.body, { optional: true })],
      },
    },
    { batch: true, log: false, cors: true, compress: true, trustProxy: true, authenticate: () => true },
  );
  return { call, seen };
}

const asUser = { authorization: "Bearer a", "content-type": "application/json" };
const headerText = madeOf(
  "application/",
  "json",
  "*",
  "/",
  "vnd.t+json",
  ";",
  "version",
  "q",
  "=",
  "2",
  "0",
  '"',
  "\\",
  ",",
  " ",
  "charset",
  "é",
  "gzip",
  "Basic ",
  "Bearer ",
  "YTpi",
  "W/",
  "bytes ",
  "-",
  ".",
  "host",
);
const targetText = madeOf(
  "n",
  "b",
  "l",
  "o",
  "[]",
  "=",
  "&",
  "1",
  "0",
  "-",
  "e9",
  "true",
  "%",
  "%7B%22a%22:1%7D",
  "%ff",
  "%00",
  "+",
  "__proto__",
  "#",
  "?",
  "n=1&",
  "l=2&",
);

test.each([
  [
    "a path",
    madeOf("1", "/", "%31", "%", "%2F", ".", "..", "e", "?", ";", "0", "\\", "#").map((text) => [`GET /t/${text}`]),
  ],
  ["a query", targetText.map((text) => [`GET /t/1?${text}`])],
  [
    "props",
    madeOf("n", "l", "o", "url", ",", ".", "@", "a/~", "%20", "__proto__", "constructor", "&props=").map((text) => [
      `GET /t/1?props=${text}`,
    ]),
  ],
  [
    "a form",
    targetText.map((text) => [
      "PUT /t/1",
      { body: `n=1&${text}`, headers: { ...asUser, "content-type": "application/x-www-form-urlencoded" } },
    ]),
  ],
  [
    "JSON",
    madeOf(",", '"b"', '"a/~"', '"__proto__"', ":", "true", "1e999", "[", "]", '"\\ud800"', " ").map((text) => [
      "PUT /t/1",
      { body: `{"n":1${text}}`, headers: asUser },
    ]),
  ],
  ...["accept", "accept-encoding", "if-none-match", "forwarded", "x-request-id"].map((name) => [
    name,
    headerText.map((text) => ["GET /t/1", { headers: { [name]: text } }]),
  ]),
  ...["authorization", "content-type", "content-encoding", "content-range", "if-match"].map((name) => [
    name,
    headerText.map((text) => ["PUT /t/1", { body: { n: 1 }, headers: { ...asUser, [name]: text } }]),
  ]),
])("%s, however garbled, is served or refused, and never a 500", async (_, requests) => {
  const { call, seen } = await watched();
  const property = fc.asyncProperty(requests, async ([line, request]) => {
    const { status, json: problem } = await call(line, request);
    expect(status < 400 || (status < 500 && problem.status === status)).toBe(true);
  });
  await fc.assert(property, runs);
  expect(seen.invalid).toEqual([]);
});

test("every way in gives the validator's verdict on a body", async () => {
  const { call, seen } = await watched();
  const mounted = await listen(createServer(express().use(express.json({ strict: false }), call.server.handler)));
  const ways = [
    async (value) => (await call("PUT /t/1", { body: JSON.stringify(value), headers: asUser })).status,
    async (value) => (await send(mounted, "PUT /t/1", { body: JSON.stringify(value), headers: asUser })).status,
    async (value) =>
      (await call.server.fetch("http://x/t/1", { method: "PUT", body: JSON.stringify(value), headers: asUser })).status,
    async (value) =>
      (await call("POST /_batch", { body: [{ method: "PUT", url: "/t/1", body: value, headers: asUser }] })).json[0]
        .status,
  ];
  const member = fc.constantFrom(1, 0, 1.5, "1", true, null, [1], [1, "2"], { a: 1 }, {});
  const values = fc.oneof(
    member,
    fc.constant('{"n":1}'),
    fc
      .dictionary(fc.constantFrom("n", "b", "l", "o", "a/~", "__proto__"), member, { maxKeys: 2 })
      .map((some) => ({ n: 1, ...some })),
  );
  const property = fc.asyncProperty(values, async (value) => {
    expect(await Promise.all(ways.map((way) => way(value)))).toEqual(ways.map(() => (isBody(value) ? 204 : 400)));
  });
  await fc.assert(property, { ...runs, numRuns: 150 });
  expect([seen.invalid, seen.calls > 20]).toEqual([[], true]);
});

test("a link's values are checked like a caller's", async () => {
  const { call, seen } = await watched();
  const values = fc.record(
    { id: fc.constantFrom(1, 0, "1/..", "1?n=0", 2), n: fc.constantFrom(1, "x", [1, 2]), other: fc.constant(1) },
    { requiredKeys: ["id"] },
  );
  const property = fc.asyncProperty(values, async ({ id, ...rest }) => {
    expect((await call("POST /link", { body: { id, ...rest } })).json).toHaveLength(isId(id) && isQuery(rest) ? 1 : 0);
  });
  await fc.assert(property, { ...runs, numRuns: 100 });
  expect([seen.invalid, seen.calls > 0]).toEqual([[], true]);
});

test("a refusal's pointer leads to the value at fault, whatever its key", async () => {
  const call = await serve(
    { "POST /p": { request: json({ additionalProperties: { items: { type: "null" } } }) } },
    { log: false },
  );
  const property = fc.asyncProperty(madeOf("~", "/", "0", "1", "%", "#", "é", " ", '"'), async (key) => {
    const [{ pointer }] = (await call("POST /p", { body: { [key]: [1] } })).json.errors;
    expect(pointer.split("/").map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"))).toEqual(["#", key, "0"]);
  });
  await fc.assert(property, { ...runs, numRuns: 100 });
});
