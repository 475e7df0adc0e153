import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { json, openSocket, serve, sleep } from "../support/http.js";

const BYTES = "application/octet-stream";
const bytes = (more = {}) => ({ "content-type": BYTES, ...more });

describe("raw uploads", () => {
  const reading = (options?) => {
    const handler = async ({ request, contentRange }) => ({ text: await text(request.body), contentRange });
    return serve({ "PUT /u": { request: { type: BYTES, maxBytes: 100 }, response: json(), handler } }, options);
  };

  test("reach the handler as a decoded stream, with their Content-Range", async () => {
    const call = await reading();
    expect(
      (await call("PUT /u", { body: gzipSync("abc"), headers: bytes({ "content-encoding": "gzip" }) })).json,
    ).toEqual({ text: "abc" });
    expect(
      (await call("PUT /u", { body: "abc", headers: bytes({ "content-range": "bytes 4-6/9" }) })).json.contentRange,
    ).toEqual({ start: 4, end: 6, size: 9 });
    expect((await call("PUT /u", { body: "", headers: bytes({ "content-range": "bytes */9" }) })).json).toEqual({
      text: "",
      contentRange: { size: 9 },
    });
  });

  test.each(["items 0-2/9", "bytes 2-0/9", "bytes 7-9/9", "bytes 0-3/9", "bytes */*"])(
    "Content-Range: %s is refused",
    async (range) => {
      expect(
        (await (await reading())("PUT /u", { body: "abc", headers: bytes({ "content-range": range }) })).json.code,
      ).toBe("invalid_header");
    },
  );

  test("are limited by maxBytes, declared or not", async () => {
    const call = await reading();
    for (const headers of [bytes(), bytes({ "transfer-encoding": "chunked" })]) {
      expect([
        (await call("PUT /u", { body: "x".repeat(100), headers })).status,
        (await call("PUT /u", { body: "x".repeat(101), headers })).status,
      ]).toEqual([200, 413]);
    }
  });

  test("are timed between chunks", async () => {
    const call = await reading({ limits: { timeoutMs: 600 } });
    const { socket, closed } = await openSocket(call.url);
    const head = `PUT /u HTTP/1.1\r\nhost: x\r\ncontent-type: ${BYTES}\r\ncontent-length: 8\r\n\r\n`;
    for (const chunk of [head, ..."12345678", `${head}1`]) {
      socket.write(chunk);
      await sleep(100);
    }
    expect(await closed).toMatch(/200 OK.*12345678.*408 Request Timeout/s);
  });

  test("that are abandoned fail the handler's read, and fire its signal", async () => {
    let outcome: unknown;
    const handler = async ({ request, signal }) => {
      outcome = "reading";
      outcome = await text(request.body).catch(() => signal.aborted);
    };
    const call = await serve({ "PUT /u": { request: { type: BYTES }, handler } });
    const { socket } = await openSocket(call.url);
    socket.write(`PUT /u HTTP/1.1\r\nhost: x\r\ncontent-type: ${BYTES}\r\ncontent-length: 8\r\n\r\n1`);
    await vi.waitFor(() => expect(outcome).toBe("reading"));
    socket.destroy();
    await vi.waitFor(() => expect(outcome).toBe(true));
  });

  test("that the handler leaves unread are still answered", async () => {
    const call = await serve({ "PUT /u": { request: { type: BYTES, maxBytes: 1 << 24 }, handler: async () => {} } });
    expect((await call("PUT /u", { body: Buffer.alloc(1 << 23), headers: bytes() })).status).toBe(204);
  });
});

test("NDJSON arrives as checked items", async () => {
  const type = "application/x-ndjson";
  const seen = [];
  const handler = async ({ request }) => {
    for await (const item of request.body) seen.push(item);
  };
  const call = await serve({ "POST /l": { request: { type, schema: { type: "integer" } }, handler } });
  const post = (body) => call("POST /l", { body, headers: { "content-type": type } });
  expect((await post("\ufeff1\r\n\n2")).status).toBe(204);
  expect((await post('3\n"x"\n4\n')).json.detail).toMatch(/^Line 2: /);
  expect(seen).toEqual([1, 2, 3]);
});

describe("multipart", () => {
  const file = { type: "string", format: "binary" };
  const schema = {
    required: ["count", "photos"],
    additionalProperties: false,
    properties: { count: { type: "integer" }, photos: { type: "array", items: file, maxItems: 3 } },
  };
  async function uploading(options?, read = text) {
    const handler = vi.fn(async ({ request, files }) => {
      const seen = [];
      for await (const { stream, ...file } of files) seen.push({ ...file, text: await read(stream) });
      return { fields: request.body, files: seen };
    });
    const call = await serve(
      { "POST /m": { request: { type: "multipart/form-data", schema }, response: json(), handler } },
      options,
    );
    const post = async (...entries) => {
      const body = new FormData();
      for (const [name, value] of entries) body.append(name, value);
      return (await fetch(`${call.url}/m`, { method: "POST", body })).json();
    };
    return { call, post, handler };
  }
  const photo = (name = "é.png", content = "png") => ["photos", new File([content], name, { type: "image/png" })];
  const count = ["count", "2"];

  test.each([
    ["before", [count, photo()]],
    ["after", [photo(), count]],
  ])("with the fields %s the files", async (_, entries) => {
    const folder = mkdtempSync(join(tmpdir(), "patchboard-spool-"));
    vi.stubEnv("TMPDIR", folder);
    onTestFinished(() => {
      vi.unstubAllEnvs();
      rmSync(folder, { recursive: true });
    });
    expect(await (await uploading()).post(...entries)).toEqual({
      fields: { count: 2, photos: ["é.png"] },
      files: [{ field: "photos", filename: "é.png", type: "image/png", text: "png" }],
    });
    await vi.waitFor(() => expect(readdirSync(folder)).toEqual([]));
  });

  test.each([
    ["a bad field", [["count", "x"], photo()]],
    ["a bad field after a file", [photo(), ["count", "x"]]],
    ["a missing file", [count]],
    ["text in a file's place", [count, ["photos", "a.png"]]],
    ["a file that the schema forbids", [["other", new File(["x"], "x")], count, photo()]],
  ])("%s never reaches the handler", async (_, entries) => {
    const { post, handler } = await uploading();
    expect((await post(...entries)).code).toBe("invalid_body");
    expect(handler).not.toHaveBeenCalled();
  });

  test("is limited in size and count, also once the handler has begun", async () => {
    const { post } = await uploading({ limits: { files: 2, bodyBytes: 100_000 } });
    expect((await post(count, photo(), photo())).files).toHaveLength(2);
    expect((await post(count, photo(), photo(), photo())).status).toBe(413);
    expect((await post(count, photo("big", "x".repeat(200_000)))).status).toBe(413);
    expect((await (await uploading()).post(count, photo(), photo(), photo(), photo())).errors).toMatchObject([
      { keyword: "maxItems" },
    ]);
  });

  test("goes on past files that the handler does not read", async () => {
    const { post } = await uploading({}, async () => "skipped");
    const big = photo("../../big", "x".repeat(300_000));
    expect((await post(count, big, big, photo())).files.map(({ filename }) => filename)).toEqual([
      "big",
      "big",
      "é.png",
    ]);
  });

  const headers = { "content-type": "multipart/form-data; boundary=b" };
  const opening =
    '--b\r\ncontent-disposition: form-data; name="count"\r\n\r\n1\r\n--b\r\ncontent-disposition: form-data; name="photos"; filename="a"\r\n\r\nfirst bytes';

  test("streams a file to the handler while it is still being sent", async () => {
    const { call, handler } = await uploading();
    const outgoing = request(`${call.url}/m`, { method: "POST", headers, agent: false });
    outgoing.write(opening);
    await vi.waitFor(() => expect(handler).toHaveBeenCalled());
    const response = await new Promise((resolve) => outgoing.on("response", resolve).end("\r\n--b--\r\n"));
    expect(JSON.parse(await text(response)).files[0].text).toBe("first bytes");
  });

  test.each([
    [opening, headers],
    ["nonsense", headers],
    ["", headers],
    [opening, { "content-type": "multipart/form-data" }],
  ])("that is broken is refused, case %#", async (body, headers) => {
    expect((await (await uploading()).call("POST /m", { body, headers })).status).toBe(400);
  });

  test("that is refused early through fetch leaves nothing uncaught", async () => {
    const body = new FormData();
    for (const entry of [["count", "x"], photo("a", "x".repeat(200_000))]) body.append(...entry);
    const response = await (await uploading()).call.server.fetch(
      new Request("http://localhost/m", { method: "POST", body }),
    );
    expect((await response.json()).code).toBe("invalid_body");
  });
});
