import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test, vi } from "vitest";
import { echo, JSON_TYPE, json, openSocket, serve } from "../support/http.js";

const echoing = (schema?, method = "POST", type = JSON_TYPE) =>
  serve({ [`${method} /e`]: { request: { ...json(schema), type }, response: json(), handler: echo } });
const typed = (type, more = {}) => ({ "content-type": type, ...more });

describe("decoding", () => {
  const text = '"Zoë €"';
  test.each([
    ["UTF-16BE with a BOM", Buffer.from(`\ufeff${text}`, "utf16le").swap16(), typed(JSON_TYPE)],
    ["a BOM against the declared charset", Buffer.from(`\ufeff${text}`), typed(`${JSON_TYPE};charset=iso-8859-1`)],
    ["declared UTF-16", Buffer.from(text, "utf16le"), typed(`${JSON_TYPE};charset=utf-16le`)],
    ["Windows-1252", Buffer.from('"Zoë \x80"', "latin1"), typed(`${JSON_TYPE};charset=windows-1252`)],
    ["deflate", deflateSync(text), typed(JSON_TYPE, { "content-encoding": "deflate" })],
    ["br", brotliCompressSync(text), typed(JSON_TYPE, { "content-encoding": "BR" })],
    ["identity", text, typed(JSON_TYPE, { "content-encoding": "identity" })],
  ])("%s", async (_, body, headers) => {
    expect((await (await echoing())("POST /e", { body, headers })).json).toBe("Zoë €");
  });

  test.each([
    ["unsupported_encoding", text, { "content-encoding": "zstd" }],
    ["unsupported_encoding", text, { "content-encoding": "gzip, gzip" }],
    ["malformed_body", text, { "content-encoding": "gzip" }],
    ["malformed_body", gzipSync(text).subarray(0, 14), { "content-encoding": "gzip" }],
    ["malformed_body", Buffer.from([0xff, 0xfe, 0x22]), {}],
    ["malformed_body", text, typed(`${JSON_TYPE};charset=us-ascii`)],
    ["missing_body", "", { "transfer-encoding": "chunked" }],
    ["invalid_body", '{"a":[1e999]}', {}],
  ])("%s, case %#", async (code, body, headers) => {
    expect((await (await echoing())("POST /e", { body, headers: typed(JSON_TYPE, headers) })).json.code).toBe(code);
  });

  test("a replacement character that was really sent is kept", async () => {
    expect((await (await echoing())("POST /e", { body: ["\ufffd"] })).json).toEqual(["\ufffd"]);
  });

  test("a syntax error gives its place, and not the text", async () => {
    const { json: problem } = await (await echoing())("POST /e", {
      body: '{\n  "a": secret\n}',
      headers: typed(JSON_TYPE),
    });
    expect(problem.detail).toContain("line 2, column 8");
    expect(problem.detail).not.toContain("secret");
  });
});

describe("defaults and read-only properties", () => {
  const line = {
    properties: { id: { readOnly: true, type: "integer" }, count: { type: "integer", default: 1 } },
    required: ["id", "count"],
  };
  test.each([
    [
      "inside lists and allOf",
      { allOf: [{ properties: { lines: { items: line } } }] },
      { lines: [{ id: "x" }] },
      { lines: [{ count: 1 }] },
    ],
    [
      "of the branch that is meant",
      { oneOf: ["a", "b"].map((kind) => ({ properties: { kind: { const: kind }, [kind]: { default: 0 } } })) },
      { kind: "b" },
      { kind: "b", b: 0 },
    ],
    ["of a condition's branch", { if: { required: ["a"] }, then: line }, { a: 1, id: 1 }, { a: 1, count: 1 }],
    [
      "inside a default",
      {
        properties: {
          line: { ...line, default: { count: 2 } },
          box: { default: {}, properties: { n: { default: 3 } } },
        },
      },
      {},
      { line: { count: 2 }, box: { n: 3 } },
    ],
    ["that refer to themselves", { properties: { next: { $ref: "#", default: {} } } }, {}, { next: { next: {} } }],
    ["but none that breaks its schema", { properties: { n: { type: "integer", default: "x" } } }, {}, {}],
    [
      "nor any that would spoil a valid body",
      { properties: { a: { default: 1 } }, not: { required: ["a", "b"] } },
      { b: 1 },
      { b: 1 },
    ],
    ["named like what objects inherit", { properties: { constructor: { default: 1 } } }, {}, { constructor: 1 }],
  ])("%s", async (_, schema, body, expected) => {
    expect((await (await echoing(schema))("POST /e", { body })).json).toEqual(expected);
  });

  test("a PUT that leaves a secret out does not get its default", async () => {
    const call = await echoing({ properties: { pin: { writeOnly: true, default: "0000" }, n: { default: 1 } } }, "PUT");
    expect((await call("PUT /e", { body: {} })).json).toEqual({ n: 1 });
  });

  test("a merge patch is partial, and may remove only what is optional", async () => {
    const schema = {
      required: ["name"],
      properties: { name: { type: "string" }, age: { type: "integer", default: 1 }, id: { readOnly: true } },
    };
    const call = await echoing(schema, "PATCH", "application/merge-patch+json");
    expect((await call("PATCH /e", { body: { age: null, id: 1 } })).json).toEqual({ age: null });
    expect((await call("PATCH /e", { body: { name: null } })).status).toBe(400);
  });
});

test("a form is decoded like a query, and checked like a body", async () => {
  const type = "application/x-www-form-urlencoded";
  const schema = {
    required: ["n"],
    properties: { n: { type: "integer" }, tags: { type: "array" }, on: { type: "boolean", default: false } },
  };
  const call = await echoing(schema, "POST", type);
  const post = (body) => call("POST /e", { body, headers: typed(type) });
  expect((await post("n=1&tags=a+b&more=%C3%A9")).json).toEqual({ n: 1, tags: ["a b"], on: false, more: "é" });
  for (const body of ["", "n=x", "n=1&n=2", "n=1&more=%"]) expect((await post(body)).json.code).toBe("invalid_body");
});

test("text is checked by its schema", async () => {
  const call = await echoing({ type: "string", maxLength: 3 }, "POST", "text/plain");
  const post = (body) => call("POST /e", { body, headers: typed("text/plain") });
  expect([(await post("abc")).json, (await post("abcd")).status]).toEqual(["abc", 400]);
});

test("a body that no handler would see is refused, and an optional one may be left out", async () => {
  const call = await serve({
    "POST /none": { handler: async () => {} },
    "POST /maybe": {
      request: { ...json(), "x-optional": true },
      response: json(),
      handler: (context) => [context.request.body ?? "none"],
    },
  });
  const chunked = { "transfer-encoding": "chunked" };
  expect((await call("POST /none", { body: { a: 1 } })).status).toBe(415);
  expect((await call("POST /none", { body: "x", headers: chunked })).status).toBe(415);
  expect((await call("POST /none", { body: "", headers: chunked })).status).toBe(204);
  expect([(await call("POST /maybe")).json, (await call("POST /maybe", { body: [] })).json]).toEqual([["none"], [[]]]);
});

test("a caller that expects 100 Continue gets it only once its head has passed", async () => {
  const call = await echoing();
  const head = (type) =>
    `POST /e HTTP/1.1\r\nhost: x\r\nconnection: close\r\nexpect: 100-continue\r\ncontent-type: ${type}\r\ncontent-length: 1\r\n\r\n`;
  const refused = await openSocket(call.url);
  refused.socket.write(head("text/csv"));
  expect(await refused.closed).toMatch(/^HTTP\/1.1 415/);

  const welcome = await openSocket(call.url);
  welcome.socket.write(head(JSON_TYPE));
  await vi.waitFor(() => expect(welcome.received()).toContain("100 Continue"));
  welcome.socket.write("7");
  expect(await welcome.closed).toMatch(/200 OK.*7$/s);
});

test("a PUT needs its required secrets, where nothing keeps them", async () => {
  const call = await echoing({ required: ["pin"], properties: { pin: { writeOnly: true } } }, "PUT");
  expect((await call("PUT /e", { body: {} })).json.code).toBe("invalid_body");
});

test("read-only and write-only are seen inside a nullable union", async () => {
  const nullable = (mark) => ({ anyOf: [{ type: "string", [mark]: true }, { type: "null" }] });
  const body = json({ required: ["id", "pin"], properties: { id: nullable("readOnly"), pin: nullable("writeOnly") } });
  const handler = ({ request }) => ({ id: "own", ...request.body });
  const call = await serve({ "POST /e": { request: body, response: body, handler } });
  expect((await call("POST /e", { body: { id: "forged", pin: "1" } })).json).toEqual({ id: "own" });
});
