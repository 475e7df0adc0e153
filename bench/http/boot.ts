import { median, printTable, ratio, whole } from "../support/figures.js";
import { confirm, start, WORKLOADS, type Workload } from "./workloads.js";

const FIRST: Workload = { ...(WORKLOADS[1] as Workload), path: "/orders0", status: 200 };

/** From starting the process to the first right answer. */
async function firstAnswerMs(framework: string, actions: number): Promise<number> {
  const began = performance.now();
  const server = await start("large", framework, `${actions}`);
  try {
    await confirm(server.url, FIRST);
    return performance.now() - began;
  } finally {
    await server.stop();
  }
}

export async function measureBoot(rounds: number): Promise<void> {
  await firstAnswerMs("patchboard", 1);
  const rows = [["actions", "Patchboard", "Fastify", "Patchboard is"]];
  for (const actions of [1, 1000, 2000, 4000, 8000]) {
    const [ours, theirs]: [number[], number[]] = [[], []];
    for (let round = 0; round < Math.min(rounds, 3); round++) {
      ours.push(await firstAnswerMs("patchboard", actions));
      if (actions <= 1000) theirs.push(await firstAnswerMs("fastify", actions));
    }
    const peer = theirs.length > 0 ? [whole(median(theirs)), ratio(median(theirs) / median(ours))] : [];
    rows.push([whole(actions), whole(median(ours)), ...peer]);
  }
  printTable("Boot: milliseconds from the start of the process to its first answer", rows);
}
