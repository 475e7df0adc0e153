import { deepStrictEqual } from "node:assert";
import { Client } from "patchboard/client";
import { order } from "../http/api.js";
import { start, WORKLOADS, type Workload } from "../http/workloads.js";
import { geometricMean, median, printTable, ratio, whole } from "../support/figures.js";

type Call = () => Promise<unknown>;

interface Sample {
  perSecond: number;
  /** Of this process alone, so it is the caller's cost without the server's. */
  cpuMicros: number;
}

const IN_FLIGHT = 16;
const WARM_UP = 5000;

async function measure(call: Call, ms: number): Promise<Sample> {
  const cpu = process.cpuUsage();
  const started = performance.now();
  let calls = 0;
  const loop = async (): Promise<void> => {
    for (; performance.now() - started < ms; calls++) await call();
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, loop));
  const { user, system } = process.cpuUsage(cpu);
  return { perSecond: (calls / (performance.now() - started)) * 1000, cpuMicros: (user + system) / calls };
}

function bareFetch(url: string, { path, method, headers, body }: Workload): Call {
  return async () => (await fetch(url + path, { method, headers, body: body && JSON.stringify(order) })).json();
}

/** The client has its default options. The API allows no caching, so every call is a request. */
export async function printCalls(rounds: number, ms: number): Promise<void> {
  const server = await start("patchboard");
  try {
    const { resources } = await Client.discover(server.url, { patterns: true });
    const calls: Record<string, () => Promise<{ resource: unknown; cached: boolean }>> = {
      "GET one": () => resources.order({ id: order.id }).get(),
      "POST one": () => resources.orders.create(order),
      "GET 20": () => resources.orders.list({ query: { status: "paid", limit: 20 } }),
    };
    const rows = [["workload", "client, calls/s", "fetch, calls/s", "ratio", "client, CPU µs", "fetch, CPU µs"]];
    const ratios: number[] = [];
    for (const workload of WORKLOADS) {
      const call = calls[workload.name];
      if (!call) throw new Error(`No call is written for the workload "${workload.name}"`);
      const contenders = [async () => (await call()).resource, bareFetch(server.url, workload)];
      const [ours = [], theirs = []] = await race(contenders, workload, rounds, ms);
      deepStrictEqual((await call()).cached, false);
      const middle = (samples: Sample[], figure: keyof Sample): number => median(samples.map((each) => each[figure]));
      const speedUp = middle(ours, "perSecond") / middle(theirs, "perSecond");
      const both = (figure: keyof Sample): string[] => [whole(middle(ours, figure)), whole(middle(theirs, figure))];
      ratios.push(speedUp);
      rows.push([workload.name, ...both("perSecond"), ratio(speedUp), ...both("cpuMicros")]);
    }
    rows.push(["geometric mean", "", "", ratio(geometricMean(ratios))]);
    printTable(`Calls with ${IN_FLIGHT} in flight, to a server in a second process (median of ${rounds} rounds)`, rows);
  } finally {
    await server.stop();
  }
}

async function race(contenders: Call[], { answer }: Workload, rounds: number, ms: number): Promise<Sample[][]> {
  const entries = contenders.map((call) => ({ call, samples: [] as Sample[] }));
  for (const { call } of entries) {
    deepStrictEqual(await call(), answer);
    // By count, so that the code is as warm on a busy machine as on a quiet one.
    for (let done = 0; done < WARM_UP; done += IN_FLIGHT) await Promise.all(Array.from({ length: IN_FLIGHT }, call));
  }
  for (let round = 0; round < rounds; round++) {
    for (const { call, samples } of round % 2 ? entries.toReversed() : entries) samples.push(await measure(call, ms));
  }
  return entries.map(({ samples }) => samples);
}
