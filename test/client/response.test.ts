import { once } from "node:events";
import { Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { Client } from "patchboard/client";
import { describe, expect, test, vi } from "vitest";
import { failure, peer, things } from "./support.js";

async function answering(headers, body, options = {}) {
  const closed = vi.fn();
  const { url } = await peer((_, response) => {
    response.on("close", closed).writeHead(200, headers);
    if (typeof body === "function") body(response);
    else response.end(body);
  });
  return { thing: new Client(things, { url, ...options }).resources.thing({ id: 1 }), closed };
}

const JSON_TYPE = { "content-type": "application/json" };
const endless = (response) => response.write(Buffer.alloc(4 << 20));

describe.each([
  ["gzip", gzipSync],
  ["deflate", deflateSync],
  ["br", brotliCompressSync],
])("JSON in %s", (coding, compress) => {
  const sent = compress('{"a":"é"}');
  const setUp = () => answering({ ...JSON_TYPE, "content-encoding": coding }, sent);

  test.each([false, true])("has all four views (lazy: %s)", async (lazy) => {
    const response = await (await setUp()).thing.get({ lazy });
    expect(await response.body).toBe('{"a":"é"}');
    expect(await response.data).toEqual({ a: "é" });
    expect(await response.data).toBe(await response.data);
    expect(await text(response.stream)).toBe('{"a":"é"}');
    expect(await buffer(response.raw)).toEqual(sent);
    expect(response.resource).toEqual(lazy ? undefined : { a: "é" });
    expect([response.stream instanceof Readable, response.response.statusCode]).toEqual([true, 200]);
  });

  test("streams without being kept, and says so", async () => {
    const { thing } = await setUp();
    expect(await buffer((await thing.get({ lazy: true })).raw)).toEqual(sent);
    const response = await thing.get({ lazy: true });
    expect(await text(response.stream)).toBe('{"a":"é"}');
    await expect(response.data).rejects.toThrow(/has been streamed/);
  });
});

test("a lazy response parses nothing until it is asked", async () => {
  const response = await (await answering(JSON_TYPE, "{")).thing.get({ lazy: true });
  expect(await response.body).toBe("{");
  await expect(response.data).rejects.toThrow(/not valid JSON/);
});

test("a coding that is unknown or broken is an error, and raw still works", async () => {
  const { thing } = await answering({ "content-encoding": "rot13" }, "uv");
  await expect((await thing.get()).body).rejects.toThrow(/cannot be decoded: rot13/);
  expect(await text((await thing.get()).raw)).toBe("uv");
  const broken = await answering({ "content-encoding": "gzip" }, gzipSync("hello").subarray(0, 14));
  await expect(text((await broken.thing.get()).stream)).rejects.toThrow(/unexpected end/);
});

test.each([
  ["text/plain; charset=ISO-8859-1", Buffer.from("é", "latin1"), "é"],
  ["text/plain; charset=utf-eight", "é", "é"],
  ["application/json", '\ufeff"é"', "é"],
  ["application/json", Buffer.from('\ufeff"é"', "utf16le"), "é"],
  ["application/json", "null", null],
  ["application/x-www-form-urlencoded", "a=1&a=2&b=%C3%A9", { a: ["1", "2"], b: "é" }],
  ["image/png", Buffer.of(255, 0), Buffer.of(255, 0)],
  ["application/x-ndjson", "1\r\n\n2", [1, 2]],
])("data reads %s", async (type, body, expected) => {
  expect(await (await (await answering({ "content-type": type }, body)).thing.get()).data).toEqual(expected);
});

test("parsers are chosen by content type, and run once, when data is touched", async () => {
  const csv = vi.fn((text) => text.split(","));
  const { thing } = await answering({ "content-type": "Text/CSV; header=absent" }, "a,b", {
    parsers: { "text/csv": csv },
  });
  const response = await thing.get();
  expect(csv).not.toHaveBeenCalled();
  expect([await response.data, await response.data, csv.mock.calls.length]).toEqual([["a", "b"], ["a", "b"], 1]);
  const own = await thing.get({ parsers: { "text/csv;header=absent": (_, bytes) => bytes.length } });
  expect(await own.data).toBe(3);
});

describe.each([
  ["undici", undefined],
  ["fetch", fetch],
])("the connection, over %s,", (_, fetch) => {
  test("is closed when a large body stays unread", async () => {
    const { thing, closed } = await answering({}, endless, { fetch, timeoutMs: 500 });
    const response = await thing.get();
    await vi.waitFor(() => expect(closed).toHaveBeenCalled(), 5000);
    await expect(response.body).rejects.toThrow(/left unread for 500 ms/);
  });

  test("is not needed for a small body that is read late", async () => {
    const response = await (await answering({}, "late", { fetch, timeoutMs: 500 })).thing.get();
    await sleep(550);
    expect(await response.body).toBe("late");
  });

  test("is closed by cancel, by destroying the stream, and by the call's signal", async () => {
    const { thing, closed } = await answering({}, (response) => response.write("a"), { fetch });
    (await thing.get()).cancel();
    const { stream } = await thing.get();
    await once(stream, "data");
    stream.destroy();
    const controller = new AbortController();
    const { body } = await thing.get({ signal: controller.signal });
    controller.abort();
    expect((await failure(body)).name).toBe("AbortError");
    await vi.waitFor(() => expect(closed).toHaveBeenCalledTimes(3), 5000);
  });

  test("outlives the time-out while a download moves, but not once it stalls", async () => {
    const drip = async (response) => {
      for (let count = 0; count < 12; count++) {
        response.write("a");
        await sleep(50);
      }
    };
    const { stream } = await (await answering({}, drip, { fetch, timeoutMs: 500 })).thing.get();
    let received = "";
    const [error] = await once(
      stream.on("data", (chunk) => {
        received += chunk;
      }),
      "error",
    );
    expect([error.name, received.length]).toEqual(["TimeoutError", 12]);
  });
});

test("a body that is read from the underlying response is left alone", async () => {
  const slow = (response) => response.write("a", () => setTimeout(() => response.end("b"), 1100));
  const { response } = await (await answering({}, slow, { timeoutMs: 500 })).thing.get();
  expect(await response.body.text()).toBe("ab");
});

test("fetch has no raw view", async () => {
  const response = await (await answering({}, "a", { fetch })).thing.get();
  expect(() => response.raw).toThrow(/use `stream`/);
  expect(await text(response.stream)).toBe("a");
});
