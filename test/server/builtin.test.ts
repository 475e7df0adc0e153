import { HttpError, validateApi } from "patchboard";
import { describe, expect, test } from "vitest";
import { echo, json, send, serve, sleep, start } from "../support/http.js";

const shop = {
  "GET /items": { response: json({ type: "array", items: { $ref: "#item" } }), handler: () => [] },
  "PUT /items/:id": { request: json({ $ref: "#item" }) },
};
const rest = {
  title: "Shop",
  schema: { id: "urn:shop", definitions: { item: { properties: { name: { type: "string" } } }, unused: {} } },
};
const accepting = (accept) => ({ headers: { accept } });

describe("discovery", () => {
  test("is a valid definition with absolute URLs, which can be served again", async () => {
    const call = await serve(shop, {}, rest);
    const { json: api, headers } = await call("GET /");
    expect(api.mappings).toEqual({
      items: { resource: "items", url: `${call.url}/items` },
      items_id: { resource: "items_id", template: `${call.url}/items/:id` },
    });
    expect(api.schemas).toMatchObject([
      { id: "urn:patchboard" },
      { id: "urn:shop", definitions: { item: { id: "#item" } } },
    ]);
    expect(validateApi(api)).toMatchObject({ valid: true, errors: [] });
    expect((await call("GET /", { headers: { "if-none-match": headers.etag } })).status).toBe(304);

    const again = await start({ api, handlers: {} });
    expect((await again("GET /")).text).toBe(JSON.stringify(api).replaceAll(call.url, again.url));
    expect((await again("PUT /items/1", { body: { name: 1 } })).status).toBe(400);
  });

  test.each([
    ["text/html,application/xhtml+xml,*/*;q=0.8", "text/html", "<!doctype html>"],
    ["text/markdown", "text/markdown", "# Shop"],
    ["application/openapi+json", "application/openapi+json", '"openapi":"3.1'],
    ["*/*", "application/json", '"mappings"'],
  ])("answers %s", async (accept, type, content) => {
    const { headers, text } = await (await serve(shop, {}, rest))("GET /?from=mail", accepting(accept));
    expect([headers["content-type"], text.toLowerCase()]).toEqual([
      expect.stringContaining(type),
      expect.stringContaining(content.toLowerCase()),
    ]);
  });

  test("leaves to the definition's own action the types that it names", async () => {
    const page = await serve({ "GET /": { response: { type: "text/html" }, handler: () => "own" } });
    expect([(await page("GET /", accepting("text/html"))).text, Object.keys((await page("GET /")).json)]).toEqual([
      "own",
      ["mappings", "resources", "schemas"],
    ]);
    const data = await serve({ "GET /": { response: json(), handler: () => "own" } });
    expect([(await data("GET /")).json, (await data("GET /", accepting("text/markdown"))).status]).toEqual([
      "own",
      200,
    ]);
  });

  test("can be moved, or turned off", async () => {
    const [moved, off] = [
      await serve(shop, { discovery: "/api" }, rest),
      await serve(shop, { discovery: false }, rest),
    ];
    expect((await moved("GET /api")).json.mappings.items.url).toBe(`${moved.url}/items`);
    expect([(await moved("GET /")).status, (await off("GET /")).status, (await off("OPTIONS /items")).text]).toEqual([
      404,
      404,
      "",
    ]);
  });

  test.each([
    [{}, { host: "shop.example:8080", "x-forwarded-host": "other.example" }, "http://shop.example:8080"],
    [
      { trustProxy: true },
      { "x-forwarded-host": "shop.example, inner", "x-forwarded-proto": "https" },
      "https://shop.example",
    ],
    [{ trustProxy: true }, { forwarded: 'for=a;proto=https;host="shop.example"' }, "https://shop.example"],
    [{ url: "https://shop.example/v1/" }, { host: "other.example" }, "https://shop.example/v1"],
    [{}, { host: '"><script>' }, undefined],
  ])("takes its base URL from %j and %j", async (options, headers, base) => {
    const call = await serve(shop, options, rest);
    const own = call.log.lines.find(({ url }) => url).url;
    expect((await send(own, "GET /", { headers })).json.mappings.items.url).toBe(`${base ?? own}/items`);
  });
});

test("OPTIONS describes a URL, with the schemas that it uses", async () => {
  const { json: body, headers } = await (await serve(shop, {}, rest))("OPTIONS /items/1");
  expect(headers.allow).toBe("PUT, OPTIONS");
  expect(body.actions).toMatchObject([
    { name: "put", method: "PUT", request: [{ type: "application/json", schema: { $ref: "#item" } }] },
  ]);
  expect(body.definitions).toEqual({ item: rest.schema.definitions.item });
});

describe("CORS", () => {
  const from = (origin, more = {}) => ({ headers: { origin, ...more } });
  test("is off unless asked for", async () => {
    expect(
      (await (await serve(shop, {}, rest))("GET /items", from("https://a.example"))).headers[
        "access-control-allow-origin"
      ],
    ).toBeUndefined();
  });

  test("with a list allows those origins alone, and answers a preflight before any hook", async () => {
    const request = () => Promise.reject(new HttpError(401));
    const call = await serve(shop, { cors: ["https://a.example"], hooks: { request } }, rest);
    const preflight = (origin) =>
      call(
        "OPTIONS /items/1",
        from(origin, { "access-control-request-method": "PUT", "access-control-request-headers": "if-match" }),
      );
    expect(await preflight("https://a.example")).toMatchObject({
      status: 204,
      headers: { "access-control-allow-origin": "https://a.example", "access-control-allow-headers": "if-match" },
    });
    expect(Object.keys((await preflight("https://a.example.evil.test")).headers).join()).not.toContain(
      "access-control",
    );
    expect((await call("GET /items", from("https://a.example"))).headers).toMatchObject({
      vary: "Origin",
      "access-control-expose-headers": expect.stringContaining("ETag"),
    });
  });
});

describe("batch", () => {
  async function batching(options = {}) {
    let stored = 0;
    const call = await serve(
      {
        "GET /n": { response: json(), handler: () => stored },
        "PUT /n": {
          request: { ...json({ type: "integer" }), authorization: "Bearer" },
          async handler({ request }) {
            await sleep(5);
            stored = request.body;
          },
        },
        "POST /bytes": { request: { type: "image/png" }, response: { type: "image/png" }, handler: echo },
        "GET /where": {
          response: { type: "text/plain" },
          handler: ({ url, request }) => `${url("n")} ${request.socket.remoteAddress}`,
        },
        "GET /feed": { response: { type: "text/event-stream" }, handler: () => [1] },
      },
      { batch: true, authenticate: ({ params }) => params.token === "good", ...options },
    );
    return Object.assign((body) => call("POST /_batch", { body, headers: { authorization: "Bearer good" } }), {
      url: call.url,
    });
  }

  test("runs each request through the whole pipeline, writes in order", async () => {
    const batch = await batching();
    const { json: results } = await batch([
      { method: "GET", url: "/n" },
      { method: "put", url: "/n", body: 7 },
      { method: "GET", url: `${batch.url}/n` },
      { method: "PUT", url: "/n", body: "x" },
      { method: "PUT", url: "/n", body: 8, headers: { Authorization: "Bearer bad" } },
      { method: "POST", url: "/bytes", body: "/wA=", encoding: "base64", headers: { "content-type": "image/png" } },
      { method: "GET", url: "/where", headers: { host: "other.example" } },
    ]);
    expect(results).toMatchObject([
      { status: 200, body: 0, headers: { "content-type": "application/json" } },
      { status: 204 },
      { body: 7 },
      { status: 400, body: { code: "invalid_body" } },
      { status: 401 },
      { body: "/wA=", encoding: "base64" },
      { body: `${batch.url}/n 127.0.0.1` },
    ]);
  });

  test.each(["/_batch", "/%5Fbatch/", "/n/../_batch", "//other.example/n", "http://other.example/n", "/feed"])(
    "refuses %s as an item",
    async (url) => {
      expect((await (await batching())([{ method: url === "/feed" ? "GET" : "POST", url }])).json).toMatchObject([
        { status: 400, body: { code: "invalid_batch_item" } },
      ]);
    },
  );

  test("is checked itself, and is not there unless asked for", async () => {
    expect((await (await batching())([{ url: "/n", headers: { a: "\n" } }])).json.errors).toHaveLength(2);
    expect((await (await batching({ batch: false }))([])).status).toBe(404);
  });
});
