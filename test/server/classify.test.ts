import { Classifier } from "patchboard";
import { describe, expect, test } from "vitest";
import { define, echo, json, serve, start } from "../support/http.js";

const showing = (part) => ({ response: json(), handler: ({ match }) => match[part] });
const V1 = "application/vnd.shop.item+json;version=1.0";
const V2 = "application/vnd.shop.item+json;version=2.0";
const versions = {
  schema: { definitions: { one: { mediaType: V1, type: "object" }, two: { mediaType: V2, type: "object" } } },
};

test("refusals come in their order, each only once the ones before it are mended", async () => {
  const action = {
    params: { id: { type: "integer" } },
    query: { n: { type: "integer" } },
    headers: { "X-Tenant": { type: "string", required: true } },
    request: { ...json({ type: "object", required: ["a"] }), authorization: "Bearer" },
    response: json(),
  };
  const call = await serve({ "PUT /a/:id": action }, { authenticate: ({ params }) => params.token === "good" });
  const request = {
    method: "POST",
    path: "/a/x",
    query: "?n=x",
    body: "{",
    headers: { accept: "text/csv", "content-type": "text/csv" },
  };
  const mends = [
    [404, "not_found", { path: "/a/1" }],
    [405, "method_not_allowed", { method: "PUT" }],
    [400, "invalid_query", { query: "?n=1" }],
    [400, "invalid_header", {}, { "x-tenant": "t" }],
    [401, "unauthorized", {}, { authorization: "Bearer bad" }],
    [401, "unauthorized", {}, { authorization: "Bearer good" }],
    [415, "unsupported_media_type", {}, { "content-type": "application/json" }],
    [406, "not_acceptable", {}, { accept: "*/*" }],
    [400, "malformed_body", { body: "{}" }],
    [400, "invalid_body", { body: '{"a":1}' }],
    [501, "not_implemented"],
  ];
  for (const [status, code, change, headers] of mends) {
    const got = await call(`${request.method} ${request.path}${request.query}`, {
      headers: request.headers,
      body: request.body,
    });
    expect(got.json).toMatchObject({
      type: "about:blank",
      status,
      code,
      title: expect.any(String),
      detail: expect.any(String),
    });
    expect([got.status, got.headers["content-type"]]).toEqual([status, "application/problem+json"]);
    Object.assign(request, change, { headers: { ...request.headers, ...headers } });
  }
});

describe("paths", () => {
  const routes = {
    "GET /files/:name.:format": showing("path"),
    "GET /files/:name": showing("path"),
    "GET /files/latest": { response: json(), handler: () => "latest" },
    "GET /compare/:base...:head": showing("path"),
    "GET /jobs/:id%3Acancel": showing("path"),
    "GET /café/a*b": { response: json(), handler: () => "odd" },
  };
  test.each([
    ["/files/a.b.json", { name: "a.b", format: "json" }],
    ["/files/plain", { name: "plain" }],
    ["/files/latest/", "latest"],
    ["/files/%6Catest", "latest"],
    ["/files/a%2Fb%3F%25", { name: "a/b?%" }],
    ["/compare/v1.0...v1.1", { base: "v1.0", head: "v1.1" }],
    ["/jobs/7:cancel", { id: "7" }],
    ["/caf%C3%A9/a*b", "odd"],
    ["http://example.com/files/plain", { name: "plain" }],
  ])("%s", async (path, expected) => {
    expect((await (await serve(routes))(`GET ${path}`)).json).toEqual(expected);
  });

  test.each([
    ["/files//", 404],
    ["/caf%C3%A9/axb", 404],
    ["/jobs/7", 404],
    ["/files/%ff", 400],
    ["/nowhere/%", 400],
  ])("%s is %i", async (path, status) => {
    expect((await (await serve(routes))(`GET ${path}`)).status).toBe(status);
  });

  test("405 lists every method, and HEAD has GET's headers", async () => {
    const call = await serve({ "GET /a": { response: json(), handler: () => "é" }, "DELETE /a": {} });
    expect((await call("PUT /a")).headers.allow).toBe("GET, HEAD, DELETE, OPTIONS");
    expect(await call("HEAD /a")).toMatchObject({ status: 200, text: "", headers: { "content-length": "4" } });
  });
});

describe("queries", () => {
  const query = {
    n: { type: "number" },
    i: { type: "integer" },
    b: { type: "boolean" },
    list: { type: "array", items: { type: "integer" }, default: [1] },
    either: { type: ["integer", "string"] },
    choice: { enum: [1, "all"] },
    some: { anyOf: [{ type: "array", items: { type: "boolean" } }, { type: "null" }] },
    filter: { type: "object", properties: { a: { type: "integer" } } },
    ["__proto__"]: { type: "string" },
  };
  const call = () => serve({ "GET /q": { query, ...showing("query") } });
  test.each([
    ["n=-1.5e2&i=007&b=TRUE", { n: -150, i: 7, b: true }],
    ["b=0&&", { b: false }],
    ["list=3&list[]=4", { list: [3, 4] }],
    ["either=7", { either: 7 }],
    ["either=007", { either: "007" }],
    ["choice=1", { choice: 1 }],
    ["some=true", { some: [true] }],
    ["filter=%7B%22a%22:1%7D", { filter: { a: 1 } }],
    ["__proto__=x", { ["__proto__"]: "x" }],
  ])("%s", async (search, expected) => {
    expect((await (await call())(`GET /q?${search}`)).json).toEqual({ list: [1], ...expected });
  });

  test.each([
    "n=0x10",
    "n=1e999",
    "n=%20",
    "n=NaN",
    "i=1.5",
    "i=9007199254740993",
    "b=yes",
    "list=a",
    "n[]=1",
    "either=%E0",
    "filter=1",
    "constructor=1",
  ])("%s is refused by name", async (search) => {
    const { json: problem } = await (await call())(`GET /q?${search}`);
    expect(problem).toMatchObject({ status: 400, errors: [{ in: "query" }] });
    expect(problem.errors[0].pointer).toContain(`#/${/^\w+/.exec(search)[0]}`);
  });

  test("a default is a fresh copy each time", async () => {
    const ask = await serve({
      "GET /q": { query, response: json(), handler: ({ match }) => match.query.list.push(2) },
    });
    expect([(await ask("GET /q")).json, (await ask("GET /q")).json]).toEqual([2, 2]);
  });

  test("unknown keys can be ignored, and then do not reach the handler", async () => {
    const ask = await serve({ "GET /q": showing("query") }, { unknownQuery: "ignore" });
    expect((await ask("GET /q?utm=1")).json).toEqual({});
  });

  test("the mapping with the most required keys present wins", async () => {
    const required = { type: "string", required: true };
    const queries = { all: { a: { type: "string" } }, one: { b: required }, two: { a: required, b: required } };
    const each = (make) => Object.fromEntries(Object.keys(queries).map((name) => [name, make(name)]));
    const ask = await start({
      api: {
        mappings: each((name) => ({ resource: name, path: "/u", query: queries[name] })),
        resources: each(() => ({ actions: { get: { method: "GET", response: json() } } })),
      },
      handlers: each((name) => ({ get: () => name })),
    });
    const answers = await Promise.all(["", "?a=1", "?b=1", "?a=1&b=1"].map((search) => ask(`GET /u${search}`)));
    expect(answers.map((answer) => answer.json)).toEqual(["all", "all", "one", "two"]);
  });
});

test("declared headers are decoded, and named as declared", async () => {
  const headers = { "X-Count": { type: "integer" }, "X-Tags": { type: "array", items: { type: "string" } } };
  const call = await serve({ "GET /h": { headers, ...showing("headers") } });
  expect((await call("GET /h", { headers: { "x-count": "3", "x-tags": "a, b" } })).json).toEqual({
    "X-Count": 3,
    "X-Tags": ["a", "b"],
  });
  expect((await call("GET /h", { headers: { "x-count": "x" } })).json.errors).toMatchObject([
    { in: "header", pointer: "#/X-Count" },
  ]);
});

describe("authorization", () => {
  const routes = { "GET /me": { request: { authorization: true }, response: json(), handler: ({ user }) => user } };
  const basic = (text, encoding?) => `bAsIc ${Buffer.from(text, encoding).toString("base64")}`;
  test.each([
    [basic("ann:a:b"), { scheme: "Basic", params: { login: "ann", password: "a:b" } }],
    [basic("zoë:", "latin1"), { scheme: "Basic", params: { login: "zoë", password: "" } }],
    ["BEARER  a.b|c", { scheme: "Bearer", params: { token: "a.b|c" } }],
    ['Capability Token="a,\\"b", n=1', { scheme: "Capability", params: { token: 'a,"b', n: "1" } }],
    ["Token abc==", { scheme: "Token", params: { token: "abc==" } }],
  ])("%s", async (authorization, expected) => {
    const call = await serve(routes, { authenticate: async (given) => given });
    expect((await call("GET /me", { headers: { authorization } })).json).toEqual(expected);
  });

  test.each(["Bearer", "Bearer a b", "Basic !!", basic("no colon"), "X a=1, a=2"])(
    "%s is 401",
    async (authorization) => {
      const call = await serve(routes, { authenticate: () => "anyone" });
      expect(await call("GET /me", { headers: { authorization } })).toMatchObject({
        status: 401,
        headers: { "www-authenticate": expect.stringMatching(/Bearer.*Basic/) },
      });
    },
  );
});

describe("media types", () => {
  const both = {
    response: { type: [V1, V2, "text/csv"] },
    handler: ({ match }) => (match.accept === "text/csv" ? "a,b" : { as: match.accept }),
  };
  test.each([
    ["*/*", V1],
    ["nonsense;;, ,", V1],
    ["application/vnd.shop.item+json", V1],
    ['APPLICATION/vnd.shop.item+json ; charset=utf-8; version="2.0"', V2],
    [`${V1};q=0.2, ${V2};q=0.9`, V2],
    [`${V1};q=0, application/*`, V2],
    ["application/json, text/plain, */*", "application/json"],
    [`application/json, ${V2};q=0.1`, V2],
    ["text/*", "text/csv; charset=utf-8"],
    ["image/png", "application/problem+json"],
    ["*/*;q=0", "application/problem+json"],
  ])("Accept: %s", async (accept, type) => {
    const call = await serve({ "GET /i": both }, {}, versions);
    expect((await call("GET /i", { headers: { accept } })).headers).toMatchObject({
      "content-type": type,
      vary: "Accept",
    });
  });

  test.each([
    ["application/vnd.shop.item+json", V1],
    ["application/json; charset=utf-8", V1],
    ["application/json;version=2.0", V2],
    [`${V2}; profile=x;`, V2],
    ["application/vnd.shop.item+json;version=3", 415],
    ["application/jsonx", 415],
    ["*/*", 415],
    ["application/json, text/plain", 415],
    ["application/json;charset=klingon", 415],
  ])("Content-Type: %s", async (type, expected) => {
    const call = await serve({ "POST /i": { request: { type: [V1, V2] }, ...showing("content_type") } }, {}, versions);
    const got = await call("POST /i", { headers: { "content-type": type }, body: "{}" });
    expect(got.status === 200 ? got.json : got.status).toBe(expected);
  });

  test("actions on one URL and method are chosen by Content-Type, then Accept", async () => {
    const action = (takes, gives) => ({
      request: { type: takes },
      response: { type: gives },
      handler: ({ match }) => match.action_name,
    });
    const call = await serve({
      "POST /x a": action("application/json", "text/plain"),
      "POST /x b": action("text/csv", "text/plain"),
      "POST /x c": action("text/csv", "text/html"),
    });
    const post = (type, accept = "*/*") => call("POST /x", { headers: { "content-type": type, accept }, body: "1" });
    expect(
      [await post("application/json"), await post("text/csv"), await post("text/csv", "text/html")].map(
        ({ text }) => text,
      ),
    ).toEqual(["a", "b", "c"]);
    expect((await post("image/png")).json.detail).toContain("application/json, text/csv");
    expect((await post("application/json", "text/html")).status).toBe(406);
  });

  test("a declared wildcard takes the types under it", async () => {
    const call = await serve({
      "PUT /p": { request: { type: "image/*" }, response: { type: "image/*" }, handler: echo },
    });
    const put = (type) => call("PUT /p", { headers: { "content-type": type, accept: "image/png" }, body: "png" });
    expect([(await put("image/png")).text, (await put("text/plain")).status]).toEqual(["png", 415]);
  });
});

test("the Classifier matches with no server", () => {
  const classifier = new Classifier(
    define({ "GET /a/:id": { params: { id: { type: "integer" } }, response: json() } }).api,
  );
  expect(classifier.classify({ method: "GET", url: "/a/7" })).toMatchObject({
    resource_type: "a_id",
    action_name: "get",
    path: { id: 7 },
    success_status: 200,
  });
  expect(classifier.classify({ method: "GET", url: "/a/7", headers: { Accept: "text/csv" } }).error.status).toBe(406);
  expect(classifier.classify(new Request("http://localhost/a/7", { method: "PUT" })).error.status).toBe(405);
});
