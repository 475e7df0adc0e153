import { getEventListeners } from "node:events";
import { Readable } from "node:stream";
import { Client } from "patchboard/client";
import { describe, expect, test, vi } from "vitest";
import { all, failure, json, peer, things } from "./support.js";

describe.each([
  ["undici", undefined],
  ["fetch", fetch],
])("over %s", (_, fetch) => {
  async function setUp(answer, options = {}) {
    const server = await peer(answer);
    const { resources } = new Client(things, { url: server.url, fetch, ...options });
    return { ...server, resources, thing: resources.thing({ id: 1 }) };
  }
  const busy = (response, after = "0") => response.writeHead(503, { "retry-after": after }).end();

  test("a silent server, and one that drips its JSON, time out and lose their connection", async () => {
    const { thing, requests } = await setUp((_, response, count) => {
      response.on("close", closed);
      if (count === 1) return;
      response.writeHead(200, { "content-type": "application/json" });
      const timer = setInterval(() => response.write(" "), 10);
      response.on("close", () => clearInterval(timer));
    });
    const closed = vi.fn();
    for (const count of [1, 2]) {
      expect(await failure(thing.get({ timeoutMs: 500 }))).toMatchObject({ name: "TimeoutError", message: /500 ms/ });
      await vi.waitFor(() => expect([closed.mock.calls.length, requests.length]).toEqual([count, count]));
    }
  });

  test("a signal ends a call before it starts, while it waits, and between its tries", async () => {
    const reason = new Error("enough");
    const controllers = [new AbortController(), new AbortController()];
    const { thing, requests } = await setUp((_, response, count) => {
      if (count === 2) busy(response, "30");
      setTimeout(() => controllers[count - 1].abort(reason), 30);
    });
    expect(await failure(thing.get({ signal: AbortSignal.abort(reason) }))).toBe(reason);
    for (const { signal } of controllers) expect(await failure(thing.get({ signal }))).toBe(reason);
    expect(requests).toHaveLength(2);
  });

  test("many calls put one listener on a signal that they share", async () => {
    const { thing } = await setUp((_, response) => json(response, {}));
    const { signal } = new AbortController();
    await Promise.all(Array.from({ length: 20 }, () => thing.get({ signal })));
    expect(getEventListeners(signal, "abort")).toHaveLength(1);
  });

  test("an idempotent call is sent again, with its body, after a reset or a 503", async () => {
    const { thing, requests } = await setUp((_, response, count) =>
      [() => response.destroy(), () => busy(response), () => json(response, {})][count - 1](),
    );
    expect((await thing.put({ a: 1 })).status).toBe(200);
    expect(requests.map(({ body }) => `${body}`)).toEqual(Array(3).fill('{"a":1}'));
  });

  test("a POST, a stream and a 500 are not, and retries end", async () => {
    const { thing, resources, requests } = await setUp(({ method }, response) =>
      method === "DELETE" ? response.writeHead(500).end() : busy(response),
    );
    for (const [call, count] of [
      [() => resources.things.create({}), 1],
      [() => thing.upload(Readable.from(["a"])), 1],
      [() => thing.delete(), 1],
      [() => thing.get({ retries: 0 }), 1],
      [() => thing.get(), 3],
    ]) {
      expect((await failure(call())).status).toBeGreaterThanOrEqual(500);
      expect(requests.splice(0)).toHaveLength(count);
    }
  });

  test("Retry-After is obeyed, and one that is far off ends the call at once", async () => {
    const times = [];
    const afters = ["1", new Date(Date.now() + 3_600_000).toUTCString()];
    const { thing } = await setUp((_, response) => busy(response, afters[times.push(performance.now()) - 1]));
    expect((await failure(thing.get())).status).toBe(503);
    expect(times).toHaveLength(2);
    expect(times[1] - times[0]).toBeGreaterThan(990);
  });

  test("a broken connection names the request, without its query", async () => {
    const { thing, url } = await setUp((_, response) => response.destroy());
    const error = await failure(thing.get({ retries: 0, query: { key: "secret" } }));
    expect([error.name, error.message]).toEqual(["NetworkError", `GET ${url}/things/1 failed: other side closed`]);
  });

  test("a 303 becomes a GET, a 307 keeps the body, and a circle or another scheme is an error", async () => {
    const targets = {
      "/things": [307, "/a"],
      "/a": [303, "/b"],
      "/things/1": [302, "/things/1"],
      "/things/2": [302, "data:,"],
    };
    const { resources, requests, thing } = await setUp(({ url }, response) =>
      targets[url]
        ? response.writeHead(targets[url][0], { location: targets[url][1] }).end("Moved")
        : json(response, {}),
    );
    await resources.things.create({});
    expect(requests.map(({ method, url, body }) => `${method} ${url} ${body}`)).toEqual([
      "POST /things {}",
      "POST /a {}",
      "GET /b ",
    ]);
    await expect(thing.get()).rejects.toThrow(/more than 10 times/);
    await expect(resources.thing({ id: 2 }).get()).rejects.toThrow(/no HTTP URL/);
  });

  test.each([
    ["text/html", "<h1>Down</h1>"],
    ["application/problem+json", "{"],
    ["application/problem+json", '{"status":200,"detail":{},"errors":[null]}'],
  ])("a refusal as %s with %s keeps its status", async (type, text) => {
    const { thing } = await setUp((_, response) => response.writeHead(418, { "content-type": type }).end(text));
    const error = await failure(thing.get());
    expect([error.status, error.problem.status, await error.response.body]).toEqual([418, 418, text]);
  });

  test("JSON that is broken, cut short or too large is an error", async () => {
    const { thing } = await setUp((_, response, count) => {
      response.writeHead(200, { "content-type": "application/json" });
      if (count === 2) response.write("12", () => response.destroy());
      else response.end("[1,2,");
    });
    await expect(thing.get()).rejects.toThrow(/things\/1 is not valid JSON/);
    expect((await failure(thing.get({ retries: 0 }))).name).toBe("NetworkError");
    await expect(thing.get({ maxBytes: 4 })).rejects.toThrow(/limit is 4 bytes/);
  });

  test("the next page is found among other links, and pages that lead in a circle end", async () => {
    const link = '</x>; rel="prev"; title="a, <b>; rel=next", </things?a=1,2;3>; REL="last next"';
    const { resources, requests } = await setUp((_, response) => json(response, [], { link }));
    await expect(all(resources.things.list())).rejects.toThrow(/in a circle/);
    expect(requests[1].url).toBe("/things?a=1,2;3");
  });
});

test("a custom fetch that ignores its signal still times out", async () => {
  const { resources } = new Client(things, { fetch: () => new Promise(() => {}), timeoutMs: 10 });
  expect((await failure(resources.things.list())).name).toBe("TimeoutError");
});
