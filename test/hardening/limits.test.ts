import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { send } from "../support/http.js";

const MIB = 1 << 20;
let child: ChildProcess;
let url: string;
beforeAll(async () => {
  child = fork(new URL("fixtures/capped-server.js", import.meta.url), { execArgv: ["--max-old-space-size=96"] });
  [url] = await once(child, "message");
});
afterAll(() => void child.kill());

const post = (path, body, headers = {}) =>
  send(url, `POST ${path}`, { body, headers: { "content-type": "application/json", ...headers } });
const padded = (size) => Buffer.alloc(size, " ").fill("1", 0, 1);
const quickBrotli = (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } });
const parts = (count, disposition) =>
  post("/parts", `${`--b\r\ncontent-disposition: form-data; ${disposition}\r\n\r\nx\r\n`.repeat(count)}--b--\r\n`, {
    "content-type": "multipart/form-data; boundary=b",
  });

test.each([
  ["bodyBytes", MIB, 64 * MIB, "content_too_large", (n) => post("/any", padded(n))],
  [
    "bodyBytes, chunked",
    MIB,
    64 * MIB,
    "content_too_large",
    (n) => post("/any", padded(n), { "transfer-encoding": "chunked" }),
  ],
  [
    "bodyBytes, after gzip",
    MIB,
    200 * MIB,
    "content_too_large",
    (n) => post("/any", gzipSync(padded(n)), { "content-encoding": "gzip" }),
  ],
  [
    "bodyBytes, after br",
    MIB,
    200 * MIB,
    "content_too_large",
    (n) => post("/any", quickBrotli(padded(n)), { "content-encoding": "br" }),
  ],
  ["depth of lists", 128, 400_000, "body_too_deep", (n) => post("/any", "[".repeat(n) + "]".repeat(n))],
  ["depth of objects", 128, 150_000, "body_too_deep", (n) => post("/any", `${'{"a":'.repeat(n)}1${"}".repeat(n)}`)],
  ["queryKeys", 256, 5000, "invalid_query", (n) => send(url, `GET /query?${"a&".repeat(n)}`)],
  [
    "queryKeys of a form",
    256,
    400_000,
    "invalid_body",
    (n) => post("/form", "a&".repeat(n), { "content-type": "application/x-www-form-urlencoded" }),
  ],
  ["queryKeys of multipart", 256, 15_000, "content_too_large", (n) => parts(n, 'name="a"')],
  ["files", 10, 12_000, "content_too_large", (n) => parts(n, 'name="a"; filename="a"')],
  ["links", 1000, 50_000, "internal_server_error", (n) => send(url, `GET /wide?n=${n}`)],
  ["linkDepth", 8, 1e9, "internal_server_error", (n) => send(url, `GET /deep?n=${n}`)],
  ["batch", 100, 30_000, "content_too_large", (n) => post("/_batch", Array(n).fill({ method: "GET", url: "/one" }))],
])("%s: %i is served, and more is refused", async (_, limit, farOver, code, attempt) => {
  for (const over of [limit + 1, farOver]) expect((await attempt(over)).json.code).toBe(code);
  expect((await attempt(limit)).status).toBeLessThan(300);
});

test("errors: the list is cut, and says so", async () => {
  const refuse = async (count) => (await post("/numbers", Array(count).fill("x"))).json;
  const [whole, cut] = [await refuse(20), await refuse(200_000)];
  expect([whole.errors.length, whole.truncated, cut.errors.length, cut.truncated]).toEqual([20, undefined, 20, true]);
  expect(cut.detail).toContain("cut");
});

test("a head past Node's limit is a problem like any other", async () => {
  expect((await send(url, "GET /one", { headers: { cookie: "x".repeat(200_000) } })).json.code).toBe(
    "headers_too_large",
  );
  expect((await send(url, "GET /one", { headers: { cookie: "x".repeat(15_000) } })).status).toBe(200);
});

test("deep nesting that is also malformed is refused", async () => {
  expect((await post("/any", "[".repeat(400_000))).json.code).toBe("malformed_body");
});
