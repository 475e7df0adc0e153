import { strictEqual } from "node:assert";
import { mkdtemp, rm, truncate, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { request } from "undici";
import { machine, median, printTable, whole } from "../support/figures.js";
import { mebibytes, memoryOf, startProbed } from "../support/memory.js";

const GIB = 2 ** 30;
const SERVER = new URL("server.js", import.meta.url);

/** The slow reader waits 5 ms after each MiB, so that the sender is always held back. */
async function download(url: string, isSlow: boolean): Promise<number> {
  let total = 0;
  for await (const { length } of (await request(url)).body) {
    if (isSlow && (total + length) >> 20 !== total >> 20) await sleep(5);
    total += length;
  }
  return total;
}

async function upload(url: string, type: string, before = "", after = ""): Promise<number> {
  const chunk = Buffer.alloc(1 << 16, "x");
  const parts = [Buffer.from(before), ...Array(GIB / chunk.length).fill(chunk), Buffer.from(after)].filter(
    ({ length }) => length > 0,
  );
  const { body } = await request(url, {
    method: "POST",
    headers: { "content-type": type },
    body: Readable.from(parts),
  });
  return (await body.json()) as number;
}

const FILE_PART = '--b\r\ncontent-disposition: form-data; name="file"; filename="a"\r\n\r\n';
const transfers: [name: string, move: (url: string) => Promise<number>][] = [
  ["down, from an iterable", (url) => download(`${url}/stream?size=${GIB}`, false)],
  ["down, from an iterable, to a slow reader", (url) => download(`${url}/stream?size=${GIB}`, true)],
  ["down, from a file", (url) => download(`${url}/file`, false)],
  ["down, from a file, to a slow reader", (url) => download(`${url}/file`, true)],
  ["up, raw", (url) => upload(`${url}/raw`, "application/octet-stream")],
  ["up, raw, to a slow handler", (url) => upload(`${url}/raw?slow=true`, "application/octet-stream")],
  ["up, multipart", (url) => upload(`${url}/multipart`, "multipart/form-data; boundary=b", FILE_PART, "\r\n--b--\r\n")],
];

async function measureTransfers(): Promise<void> {
  const rows = [["1 GiB", "MiB a second", "added to the server's peak memory"]];
  for (const [name, move] of transfers) {
    const server = await startProbed(SERVER);
    try {
      const before = await memoryOf(server);
      const began = performance.now();
      strictEqual(await move(server.url), GIB);
      const seconds = (performance.now() - began) / 1000;
      rows.push([name, whole(1024 / seconds), mebibytes((await memoryOf(server)).peakRss - before.rss)]);
    } finally {
      await server.stop();
    }
  }
  printTable("Streams, each in a fresh server", rows);
}

async function measureLinks(): Promise<void> {
  const server = await startProbed(SERVER);
  try {
    const times: number[] = [];
    let embeds: { calls: number }[] = [];
    for (let round = 0; round < 30; round++) {
      const began = performance.now();
      embeds = (await (await request(`${server.url}/links`)).body.json()) as typeof embeds;
      times.push(performance.now() - began);
    }
    const calls = Math.max(...embeds.map((embed) => embed.calls));
    printTable("Links to 10 URLs", [
      ["links", "handler calls", "ms"],
      [whole(embeds.length), whole(calls), median(times).toFixed(1)],
    ]);
  } finally {
    await server.stop();
  }
}

console.log(machine());
const folder = await mkdtemp(join(tmpdir(), "patchboard-streams-"));
try {
  process.env.BENCH_FILE = join(folder, "sparse");
  await writeFile(process.env.BENCH_FILE, "");
  await truncate(process.env.BENCH_FILE, GIB);
  await measureTransfers();
  await measureLinks();
} finally {
  await rm(folder, { recursive: true });
}
