import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { fromOpenAPI, toOpenAPI } from "patchboard/openapi";
import { machine, median, printTable, ratio, whole } from "../support/figures.js";
import { callEveryAction } from "./calls.js";
import { type Cost, firstAnswer, run, startMock } from "./commands.js";
import { compareGenerators, GENERATOR_PACKAGES } from "./generators.js";
import { installTemporarily } from "./packages.js";

const ROUNDS = 3;
const FIRST_PATH = "/repos/octocat/hello-world";

const { values: flags } = parseArgs({ options: { generators: { type: "boolean" } } });
const folder = installTemporarily(["@octokit/openapi@24.0.0", ...(flags.generators ? GENERATOR_PACKAGES : [])]);
const description = join(folder, "node_modules/@octokit/openapi/generated/api.github.com.json");
const document = JSON.parse(readFileSync(description, "utf8"));
const losses = new Map<string, number>();
const api = fromOpenAPI(document, { onLoss: ({ message }) => losses.set(message, (losses.get(message) ?? 0) + 1) });
console.log(machine());

if (flags.generators) await compareGenerators(folder, api);
else {
  const definition = join(folder, "github.json");
  await measureCommands(definition);
  await countWhatWorks(definition);
}

async function measureCommands(definition: string): Promise<void> {
  const commands: [string, () => Promise<Cost>][] = [
    ["import", () => run("import", description, "--output", definition)],
    ["validate", () => run("validate", definition)],
    ["mock the definition, to the first answer", () => firstAnswer(definition, FIRST_PATH)],
    ["mock the OpenAPI document, to the first answer", () => firstAnswer(description, FIRST_PATH)],
  ];
  const costs = commands.map((): Cost[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, [, measure]] of commands.entries()) costs[index]?.push(await measure());
  }
  const middle = (index: number, figure: keyof Cost): number => median(costs[index]?.map((cost) => cost[figure]) ?? []);
  printTable(`GitHub's REST description: whole processes, the median of ${ROUNDS} alternating rounds`, [
    ["command", "ms", "to validate", "peak MiB"],
    ...commands.map(([name], index) => {
      const ms = middle(index, "ms");
      return [name, whole(ms), ratio(ms / middle(1, "ms")), whole(middle(index, "peakMiB"))];
    }),
  ]);
}

async function countWhatWorks(definition: string): Promise<void> {
  // An operation is kept if exporting the definition gives it back, at its path and with its method.
  const operations = ({ paths }: { paths: object }): string[] =>
    Object.entries(paths).flatMap(([path, item]) =>
      Object.keys(item).map((method) => `${method} ${path.replace(/\{.*?\}/g, "{}")}`),
    );
  const exported = new Set(operations(toOpenAPI(api)));
  const written = operations(document);
  const mock = await startMock(definition);
  const { calls, failures } = await callEveryAction(api, mock.url).catch(async (error) => {
    await mock.stop();
    throw error;
  });
  printTable("What is kept", [
    ["", "count"],
    ["operations kept", `${whole(written.filter((each) => exported.has(each)).length)} of ${whole(written.length)}`],
    ["actions that the mock answers with their success", `${whole(calls - failures.length)} of ${whole(calls)}`],
    ["the mock's peak MiB after them all", whole(await mock.stop())],
    ["losses reported", whole([...losses.values()].reduce((sum, count) => sum + count, 0))],
  ]);
  for (const failure of failures) console.log(failure);
  const commonest = [...losses].sort(([, a], [, b]) => b - a).slice(0, 8);
  printTable("The commonest losses", [
    ["count", "loss"],
    ...commonest.map(([message, count]) => [whole(count), message]),
  ]);
}
