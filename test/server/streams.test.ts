import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { HttpError } from "patchboard";
import { afterAll, describe, expect, test, vi } from "vitest";
import { openSocket, serve, sleep } from "../support/http.js";

const [EVENTS, LINES, BYTES] = ["text/event-stream", "application/x-ndjson", "application/octet-stream"];
const item = { type: "object", properties: { n: { type: "integer" }, pin: { writeOnly: true } } };
const streaming = (type, handler, options = {}) =>
  serve({ "GET /s": { response: { type, ...(type !== BYTES && { schema: item }) }, handler } }, options);

/** A source that gives one item, waits for ever, and notes how it ended. */
function endless() {
  const state = { isAborted: false, isEnded: false };
  async function* handler({ signal }) {
    try {
      yield { n: 1 };
      await delay(1e6, 0, { signal });
    } finally {
      Object.assign(state, { isAborted: signal.aborted, isEnded: true });
    }
  }
  return { state, handler };
}

describe("items", () => {
  test("go out as events, checked and stripped, with CORS", async () => {
    const call = await streaming(
      EVENTS,
      async function* ({ event, lastEventId }) {
        yield { n: 1, pin: 1, text: "é\n" };
        yield event({ n: 2 }, { id: Number(lastEventId) + 1, event: "tick" });
      },
      { cors: true },
    );
    expect(await call("GET /s", { headers: { "last-event-id": "6" } })).toMatchObject({
      text: 'data: {"n":1,"text":"é\\n"}\n\nid: 7\nevent: tick\ndata: {"n":2}\n\n',
      headers: { "content-type": EVENTS, "cache-control": "no-cache", "access-control-allow-origin": "*" },
    });
  });

  test("go out as lines, from any iterable, with props", async () => {
    expect((await (await streaming(LINES, () => [{ n: 1, more: 1 }, { n: 2 }]))("GET /s?props=n")).text).toBe(
      '{"n":1}\n{"n":2}\n',
    );
  });

  test("outlive the answer time-out, with heartbeats", async () => {
    const handler = async function* () {
      await sleep(400);
      yield { n: 1 };
    };
    expect(
      (await (await streaming(EVENTS, handler, { limits: { timeoutMs: 100, heartbeatMs: 30 } }))("GET /s")).text,
    ).toMatch(/^(:\n\n)+data: \{"n":1\}\n\n/);
  });

  test("that fail at once are refused properly", async () => {
    const call = await streaming(EVENTS, async function* () {
      yield await Promise.reject(new HttpError(404));
    });
    expect((await call("GET /s")).json.code).toBe("not_found");
  });

  test.each([
    ["throws", () => Promise.reject(new Error("midway"))],
    ["breaks its schema", () => ({ n: "x" })],
    ["would forge a field", ({ event }) => event({ n: 2 }, { id: "1\ndata: 3" })],
  ])("abort the connection when one %s", async (_, second) => {
    const call = await streaming(EVENTS, async function* (context) {
      yield { n: 1 };
      yield await second(context);
    });
    const { socket, closed } = await openSocket(call.url);
    socket.write("GET /s HTTP/1.1\r\nhost: x\r\n\r\n");
    expect(await closed).toMatch(/data: \{"n":1\}\n\n\r\n$/);
    expect(call.log.text()).toContain("s.get failed");
  });

  test("end on a disconnect, and leave no timer", async () => {
    const { state, handler } = endless();
    const call = await streaming(EVENTS, handler);
    const timers = () => process.getActiveResourcesInfo().filter((name) => name === "Timeout").length;
    const { socket, received } = await openSocket(call.url);
    socket.write("GET /s HTTP/1.1\r\nhost: x\r\n\r\n");
    await vi.waitFor(() => expect(received()).toContain("data:"));
    await sleep(300);
    const during = timers();
    socket.destroy();
    await vi.waitFor(() => expect(state).toEqual({ isAborted: true, isEnded: true }));
    await sleep(300);
    expect(timers()).toBeLessThanOrEqual(during - 2);
    expect(call.log.lines.filter(({ level }) => level === "error")).toEqual([]);
  });

  test.each([
    [EVENTS, "ended"],
    [LINES, "aborted"],
  ])("of %s are %s by close()", async (type, outcome) => {
    const { state, handler } = endless();
    const call = await streaming(type, handler);
    const body = (await fetch(`${call.url}/s`)).text().then(
      () => "ended",
      () => "aborted",
    );
    await call.server.close();
    expect([await body, state]).toEqual([outcome, { isAborted: true, isEnded: true }]);
  });
});

describe("bytes", () => {
  test.each([
    ["a Buffer", () => Buffer.from("é")],
    ["a Node stream", () => Readable.from(["é"])],
    ["a web stream", () => new Response("é").body],
    ["a Blob", () => new Blob(["é"])],
  ])("pass through from %s", async (_, handler) => {
    expect((await (await streaming(BYTES, handler))("GET /s")).text).toBe("é");
  });

  test("are pulled no faster than they are read, and a reader that stops is dropped", async () => {
    let pulled = 0;
    const source = new Readable({ read: () => source.push(Buffer.alloc(1 << 16, ++pulled)) });
    const call = await streaming(BYTES, () => source, { limits: { timeoutMs: 500 } });
    const { socket } = await openSocket(call.url);
    socket.pause().write("GET /s HTTP/1.1\r\nhost: x\r\n\r\n");
    await vi.waitFor(() => expect(source.destroyed).toBe(true), 10_000);
    expect(pulled).toBeLessThan(512);
  });

  test("from a source that falls silent are aborted", async () => {
    const source = new Readable({ read() {} });
    source.push("a");
    await expect((await streaming(BYTES, () => source, { limits: { timeoutMs: 200 } }))("GET /s")).rejects.toThrow(
      "aborted",
    );
  });

  test("are not read for a HEAD", async () => {
    const source = new Readable({ read() {} });
    expect((await (await streaming(BYTES, () => source))("HEAD /s")).status).toBe(200);
    expect(source.destroyed).toBe(true);
  });
});

describe("files", () => {
  const folder = mkdtempSync(join(tmpdir(), ".patchboard-files-"));
  const root = join(folder, "public");
  mkdirSync(join(root, "sub"), { recursive: true });
  for (const path of ["public/a %41.txt", "public/.env", "secret.txt"]) writeFileSync(join(folder, path), "0123456789");
  symlinkSync(join(folder, "secret.txt"), join(root, "link.txt"));
  afterAll(() => rmSync(folder, { recursive: true }));

  const files = () =>
    serve(
      {
        "GET /f/:name": { response: { type: "*/*" }, handler: ({ file, match }) => file(match.path.name, { root }) },
        "PUT /f/:name": { handler: async () => {} },
        "GET /secret": {
          request: { authorization: "Bearer" },
          response: { type: BYTES },
          handler: async ({ file }) => file(join(folder, "secret.txt")),
        },
      },
      { authenticate: () => true },
    );
  const path = "/f/a%20%2541.txt";

  test("are served by range, and conditionally", async () => {
    const call = await files();
    const get = (headers) => call(`GET ${path}`, { headers });
    const { text, headers } = await get();
    expect([text, headers["content-type"], headers["accept-ranges"]]).toEqual([
      "0123456789",
      "text/plain; charset=utf-8",
      "bytes",
    ]);
    expect(await get({ range: "bytes=2-4" })).toMatchObject({
      status: 206,
      text: "234",
      headers: { "content-range": "bytes 2-4/10" },
    });
    expect((await get({ range: "bytes=-2", "if-range": headers.etag })).text).toBe("89");
    for (const stale of ['"old"', `W/${headers.etag}`])
      expect((await get({ range: "bytes=-2", "if-range": stale })).status).toBe(200);
    expect(await get({ range: "bytes=10-" })).toMatchObject({
      json: { code: "range_not_satisfiable" },
      headers: { "content-range": "bytes */10" },
    });
    expect((await get({ "if-none-match": headers.etag })).status).toBe(304);
    expect((await get({ "if-match": '"old"' })).json.code).toBe("precondition_failed");
    const put = async (etag) => (await call(`PUT ${path}`, { headers: { "if-match": etag } })).status;
    expect([await put(headers.etag), await put('"old"')]).toEqual([204, 412]);
  });

  test.each(["missing", "sub", ".env", "..%2Fsecret.txt", "link.txt", "a%00"])("%s is not found", async (name) => {
    expect((await (await files())(`GET /f/${name}`)).json.code).toBe("not_found");
  });

  test("have the action's type, and stay private behind credentials", async () => {
    const { headers } = await (await files())("GET /secret", { headers: { authorization: "Bearer a" } });
    expect(headers).toMatchObject({ "content-type": BYTES, "cache-control": "private", vary: "Accept, Authorization" });
  });
});

test("bytes are not taken for items", async () => {
  for (const handler of [() => Buffer.from("1\n"), () => [Buffer.from("1\n")]]) {
    const call = await serve({ "GET /lines": { response: { type: "application/x-ndjson" }, handler } });
    expect((await call("GET /lines")).status).toBe(500);
  }
});
