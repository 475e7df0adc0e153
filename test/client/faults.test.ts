import { createReadStream } from "node:fs";
import { finished } from "node:stream/promises";
import { Client, ResponseError } from "patchboard/client";
import { expect, test, vi } from "vitest";
import { api, FILE } from "./library.js";
import { failure, json, peer, things } from "./support.js";

const thingAt = (url, options) => new Client(things, { url, ...options }).resources.thing({ id: 1 });

test("credentials that never come end with the time-out or the signal, and their own failure is passed on", async () => {
  const { url, requests } = await peer((_, response) => json(response, {}));
  const thing = thingAt(url, { authorization: () => new Promise(() => {}) });
  expect((await failure(thing.get({ timeoutMs: 10 }))).name).toBe("TimeoutError");
  const controller = new AbortController();
  setTimeout(() => controller.abort("gone"), 10);
  expect(await failure(thing.get({ signal: controller.signal }))).toBe("gone");
  expect(await failure(thing.get({ authorization: () => Promise.reject("no login") }))).toBe("no login");
  expect(requests).toEqual([]);
});

test("a view that fails before it is awaited is no unhandled rejection", async () => {
  const { url } = await peer((_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end("plain"));
  const { data, body } = await thingAt(url).get();
  await failure(data);
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect((await failure(body)).code).toBe("Z_DATA_ERROR");
});

test("cancel closes a flowing stream without an error event, and not as if it were complete", async () => {
  const { url, sockets } = await peer((_, response) => response.write("start"));
  const response = await thingAt(url).get();
  await new Promise((resolve) => response.stream.once("data", resolve));
  response.cancel();
  expect((await failure(finished(response.stream))).code).toBe("ERR_STREAM_PREMATURE_CLOSE");
  expect(response.stream.errored).toBe(null);
  await vi.waitFor(() => expect([...sockets].filter(({ bytesRead }) => bytesRead > 0)).toEqual([]));
});

test("a problem with anything in it is still a ResponseError", async () => {
  const odd = { toString: 1 };
  const { url } = await peer((_, response) => json(response, { errors: [{ pointer: odd, message: odd }] }, {}, 409));
  expect(await failure(thingAt(url).get())).toBeInstanceOf(ResponseError);
});

test("the files of an upload that could not start are closed", async () => {
  const files = [1, 2, 3].map(() => createReadStream(FILE));
  const { resources } = new Client(api, { authorization: () => Promise.reject("no login"), url: "http://127.0.0.1" });
  await failure(resources.file.put(files[0]));
  await failure(resources.photos.add({ photo: [files[1], { content: files[2], filename: "a" }] }));
  expect(files.map(({ destroyed }) => destroyed)).toEqual([true, true, true]);
});

const part = { mediaType: "application/vnd.part+json", properties: { url: { type: "string" } } };
test.each([
  ["#Part", [{ $defs: { named: { $anchor: "Part", ...part } } }]],
  ["urn:a#Part", [{ id: "urn:a", definitions: { named: { id: "#Part", ...part } } }]],
  [
    "https://a.test/b/alias",
    [
      { $id: "https://a.test/b/alias", $ref: "../c/part" },
      { $id: "https://a.test/c/part", ...part },
    ],
  ],
])("a resource is found behind the reference %s", async ($ref, schemas) => {
  const { url } = await peer((_, response) => json(response, { part: { url: "/parts/1" } }));
  const get = (response) => ({ actions: { get: { method: "GET", response } } });
  const definition = {
    mappings: { whole: { resource: "whole", path: "/whole" }, part: { resource: "part", template: "/parts/:id" } },
    resources: {
      whole: get({ type: "application/json", schema: { properties: { part: { $ref } } } }),
      part: get({ type: part.mediaType }),
    },
    schemas,
  };
  const { resource } = await new Client(definition, { url }).resources.whole.get();
  expect((await resource.part.get()).url).toBe(`${url}/parts/1`);
});
