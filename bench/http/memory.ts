import { printTable, whole } from "../support/figures.js";
import { wrk } from "../support/load.js";
import { mebibytes, memoryOf, startProbed } from "../support/memory.js";
import { WORKLOADS, type Workload } from "./workloads.js";

const MOST_RUNS = 60;

/** No two requests share an Accept, a Content-Type or a list of properties. */
const varied = (run: number): string => `
local names = { "id", "status", "placedAt", "total", "note", "customer.id", "customer.name", "customer.email", "lines@sku", "lines@price" }
local count = ${run} * 10000000
request = function()
  count = count + 1
  local props = {}
  for digit in tostring(count):gmatch(".") do props[#props + 1] = names[digit + 1] end
  local headers = { Accept = "application/x-" .. count .. ", application/json", ["Content-Type"] = "application/json; n=" .. count }
  return wrk.format("POST", "/orders?props=" .. table.concat(props, ","), headers)
end`;

const serverFile = (name: string): URL => new URL(`servers/${name}.js`, import.meta.url);

export async function measureMemory(): Promise<void> {
  const rows = [["", "peak resident", "heap after a collection"]];
  for (const name of ["patchboard", "fastify", "hono", "bare"]) {
    const server = await startProbed(serverFile(name));
    try {
      for (const workload of WORKLOADS) await wrk({ ...workload, url: server.url + workload.path, seconds: 2 });
      const { peakRss, heap } = await memoryOf(server);
      rows.push([name, mebibytes(peakRss), mebibytes(heap)]);
    } finally {
      await server.stop();
    }
  }
  printTable("Memory under the three workloads", rows);
  await measureGrowth();
}

async function measureGrowth(): Promise<void> {
  const server = await startProbed(serverFile("patchboard"));
  const rows = [["requests", "resident", "heap after a collection"]];
  try {
    for (let run = 1, total = 0, next = 0; total < 1e6 && run <= MOST_RUNS; run++) {
      const { requests, refused } = await wrk({
        ...(WORKLOADS[1] as Workload),
        url: server.url,
        seconds: 3,
        script: varied(run),
      });
      if (refused > 0) throw new Error(`${refused} of the varied requests were refused`);
      total += requests;
      if (total < next) continue;
      next += 250_000;
      const { rss, heap } = await memoryOf(server);
      rows.push([whole(total), mebibytes(rss), mebibytes(heap)]);
    }
  } finally {
    await server.stop();
  }
  printTable("Patchboard's memory while every Accept, Content-Type and props differs", rows);
}
