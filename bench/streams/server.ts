import { randomBytes } from "node:crypto";
import type { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Context, Server } from "patchboard";

const BYTES = "application/octet-stream";
const json = { type: "application/json" };
const maxBytes = 2 ** 31;
const chunk = randomBytes(1 << 16);
let calls = 0;

async function count(stream: Readable, isSlow: boolean): Promise<number> {
  let total = 0;
  for await (const { length } of stream) {
    if (isSlow && (total + length) >> 20 !== total >> 20) await sleep(5);
    total += length;
  }
  return total;
}

const routes: Record<string, [action: object, handler: (context: Context) => unknown]> = {
  stream: [
    { method: "GET", query: { size: { type: "integer" } }, response: { type: BYTES } },
    async function* ({ match }) {
      // A fresh copy each time, as a real source would give.
      for (let sent = 0; sent < match.query.size; sent += chunk.length) yield Buffer.from(chunk);
    },
  ],
  file: [{ method: "GET", response: { type: BYTES } }, ({ file }) => file(process.env.BENCH_FILE ?? "")],
  raw: [
    { method: "POST", query: { slow: { type: "boolean" } }, request: { type: BYTES, maxBytes }, response: json },
    ({ request, match }) => count(request.body, match.query.slow),
  ],
  multipart: [
    {
      method: "POST",
      request: {
        type: "multipart/form-data",
        maxBytes,
        schema: { properties: { file: { type: "string", format: "binary" } } },
      },
      response: json,
    },
    async ({ files }) => {
      let total = 0;
      for await (const { stream } of files) total += await count(stream, false);
      return total;
    },
  ],
  target: [{ method: "GET", query: { id: { type: "integer" } }, response: json }, () => ({ calls: ++calls })],
  links: [
    { method: "GET", response: json },
    ({ link }) => {
      calls = 0;
      return Array.from({ length: 1000 }, (_, index) => link("target", { id: index % 10 }));
    },
  ],
};

const each = <T>(make: (name: string, route: (typeof routes)[string]) => T): Record<string, T> =>
  Object.fromEntries(Object.entries(routes).map(([name, route]) => [name, make(name, route)]));
const api = {
  mappings: each((name) => ({ resource: name, path: `/${name}` })),
  resources: each((_, [action]) => ({ actions: { run: action as { method: string } } })),
};
process.send?.(
  (
    await new Server(
      api,
      each((_, [, run]) => ({ run })),
      { port: 0, log: false },
    ).listen()
  ).url,
);
