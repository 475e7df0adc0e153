import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { json, serve } from "../support/http.js";

const cached = { ...json(), cache: { maxAge: 60, public: true } };
const saying = (control) => (context) => context.respond(200, {}, { "Cache-Control": control });
const linking = { response: cached, handler: ({ link }) => ({ it: link("it") }) };

test("a cached response varies by the headers that it and its embeds declare", async () => {
  const it = { headers: { "X-Tenant": { type: "string" } }, response: cached, handler: ({ match }) => match.headers };
  const call = await serve({ "GET /it": it, "GET /linking": linking });
  expect((await call("GET /it")).headers.vary).toBe("Accept, X-Tenant");
  expect((await call("GET /linking")).headers.vary).toBe("Accept, X-Tenant");
});

test.each([
  ["public, max-age=5", "private, max-age=5"],
  ["max-age=5, S-Maxage=9", "private, max-age=5"],
  ["private", "private"],
  ["no-store", "no-store"],
])("a protected action's own Cache-Control %s goes out as %s", async (own, sent) => {
  const it = { request: { authorization: "Bearer" }, response: json(), handler: saying(own) };
  const call = await serve({ "GET /it": it }, { authenticate: () => "ann" });
  expect((await call("GET /it", { headers: { authorization: "Bearer t" } })).headers["cache-control"]).toBe(sent);
});

test.each([
  ["no-store", "no-store", undefined],
  ["no-cache", "private, no-cache", undefined],
  ["private, max-age=5", "private, max-age=5", 5],
  ["public, max-age=500", "public, max-age=60", 500],
])("an embed's own Cache-Control %s makes the whole %s", async (own, sent, maxAge) => {
  const bySetHeader = async ({ response }) => response.setHeader("cache-control", own) && {};
  for (const handler of [saying(own), bySetHeader]) {
    const call = await serve({ "GET /it": { response: cached, handler }, "GET /linking": linking });
    const { headers } = await call("GET /linking");
    expect(headers["cache-control"]).toBe(sent);
    expect(JSON.parse(headers["patchboard-embeds"] ?? "[]")[0]?.maxAge).toBe(maxAge);
  }
});

test("a stream with a named state obeys If-None-Match and If-Match", async () => {
  const handler = ({ etag }) => etag(7) ?? Readable.from(["abc"]);
  const call = await serve({ "GET /it": { response: { type: "image/png" }, handler } });
  const { etag } = (await call("GET /it")).headers;
  expect((await call("GET /it", { headers: { "if-none-match": etag } })).status).toBe(304);
  expect((await call("GET /it", { headers: { "if-match": '"6"' } })).status).toBe(412);
  expect((await call("GET /it", { headers: { "if-match": etag } })).text).toBe("abc");
});

test("a HEAD action's own Content-Length is kept", async () => {
  const handler = ({ respond }) => respond(200, undefined, { "content-length": 512 });
  const call = await serve({ "HEAD /it": { response: { status: 200 }, handler } });
  expect((await call("HEAD /it")).headers["content-length"]).toBe("512");
});
