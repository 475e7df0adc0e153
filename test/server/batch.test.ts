import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { json, serve } from "../support/http.js";

async function batchOf(action, item = {}, headers = {}) {
  const call = await serve({ "GET /it": action }, { batch: true });
  return (await call("POST /_batch", { headers, body: [{ method: "GET", url: "/it", ...item }] })).json[0];
}

test.each([
  ["text that is not UTF-8", Buffer.from("Zoë", "latin1"), { "content-type": "text/plain; charset=latin1" }],
  ["compressed JSON", gzipSync("{}"), { "content-type": "application/json", "content-encoding": "gzip" }],
])("%s comes back whole, as base64", async (_, bytes, headers) => {
  const result = await batchOf({ response: json(), handler: ({ respond }) => respond(200, bytes, headers) });
  expect(result).toMatchObject({ status: 200, body: bytes.toString("base64"), encoding: "base64" });
});

test("a read whose body is null has none", async () => {
  expect(await batchOf({ response: json(), handler: () => 1 }, { body: null })).toMatchObject({ status: 200, body: 1 });
});

test.each(["a:99999", "[:::]", "1.2.3.4.5"])("the Host %s, which no URL can have, is not used", async (host) => {
  const { body } = await batchOf({ response: json(), handler: ({ url }) => url("it") }, {}, { host });
  expect(body).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/it$/);
});

test.each([
  [{ method: "BREW" }, "malformed_request"],
  [{ url: `/it?${"a".repeat(20_000)}` }, "headers_too_large"],
])("an item that Node's parser refuses gets a problem too", async (item, code) => {
  expect((await batchOf({ response: json(), handler: () => 1 }, item)).body).toMatchObject({ code });
});
