import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { machine, median, printTable, ratio, whole } from "../support/figures.js";
import { type Running, startServer, wrk } from "../support/load.js";

const ROUNDS = 7;
const SECONDS = 3;
const TARGET = "/hello.json?name=Ada";

const nats = spawn("nats-server", ["--addr", "127.0.0.1", "--port", "-1"], { stdio: ["ignore", "ignore", "pipe"] });
nats.once("error", () => {
  throw new Error("This benchmark needs nats-server on PATH (apt-get install nats-server).");
});
process.once("exit", () => nats.kill());

async function natsUrl(): Promise<string> {
  for await (const line of createInterface(nats.stderr)) {
    const address = /client connections on (\S+)/.exec(line)?.[1];
    if (address) return `nats://${address}`;
  }
  throw new Error("nats-server ended before it listened");
}

async function callsPerSecond({ url }: Running, seconds: number): Promise<number> {
  const { perSecond, refused } = await wrk({ url: url + TARGET, seconds });
  assert.equal(refused, 0);
  return perSecond;
}

const url = await natsUrl();
const start = (...args: string[]): Promise<Running> => startServer(new URL("server.js", import.meta.url), args);
const service = await start("service", url);
const contenders = [
  { name: "hand-written handler", server: await start("hand-written"), rates: [] as number[] },
  { name: "step in the process", server: await start("app"), rates: [] as number[] },
  { name: "step over NATS", server: await start("app", url), rates: [] as number[] },
];

for (const { server } of contenders) {
  assert.deepEqual(await (await fetch(server.url + TARGET)).json(), { message: "Hello, Ada!", letters: 3 });
  await callsPerSecond(server, 2);
}
for (let round = 0; round < ROUNDS; round++) {
  for (const { server, rates } of contenders) rates.push(await callsPerSecond(server, SECONDS));
}

const baseline = contenders[0]?.rates ?? [];
printTable(`GET ${TARGET}: medians of ${ROUNDS} alternating rounds of ${SECONDS} s (${machine()})`, [
  ["", "calls a second", "against the handler"],
  ...contenders.map(({ name, rates }) => [
    name,
    whole(median(rates)),
    ratio(median(rates.map((rate, round) => rate / (baseline[round] ?? Number.NaN)))),
  ]),
]);
await Promise.all([service, ...contenders.map(({ server }) => server)].map((running) => running.stop()));
nats.kill();
