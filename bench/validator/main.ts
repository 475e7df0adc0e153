// npm run bench:validator [-- --rounds N] [WORD...]; words pick the schemas whose names contain them.
import { execFileSync } from "node:child_process";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { geometricMean, machine, printTable, ratio } from "../support/figures.js";
import { jsckBenchmarks, realSchemas } from "./cases.js";
import { printGrowth } from "./growth.js";
import { contenders } from "./validators.js";
import type { Measure } from "./worker.js";

type Figure = "documentNs" | "firstAnswerMs";
type Results = Map<string, Measure[][]>;

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "2" } },
  allowPositionals: true,
});
const worker = fileURLToPath(new URL("worker.js", import.meta.url));
const isPicked = (path: string): boolean => positionals.length === 0 || positionals.some((word) => path.includes(word));

/** For each schema, each validator's measures. The validators take turns within every round. */
function run(names: string[], paths: string[]): Results {
  const results: Results = new Map(paths.filter(isPicked).map((path) => [path, names.map(() => [])]));
  for (let round = 0; round < Number(values.rounds); round++) {
    for (const [path, measures] of results) {
      for (const [column, name] of names.entries()) {
        const output = execFileSync(process.execPath, [worker, name, path], { encoding: "utf8" });
        measures[column]?.push(JSON.parse(output));
      }
    }
  }
  return results;
}

/** The best of the rounds, or why there is no figure. */
function best(measures: Measure[], figure: Figure): number | string {
  const failed = measures.find((measure) => "problem" in measure);
  return failed ? failed.problem : Math.min(...measures.map((measure) => (measure as Record<Figure, number>)[figure]));
}

function report(title: string, names: string[], results: Results, figure: Figure): void {
  if (results.size === 0) return;
  const ratios: number[][] = names.map(() => []);
  const rows = [...results].map(([path, measures]) => {
    const figures = measures.map((each) => best(each, figure));
    const cells = figures.map((value, column) => {
      const [ours] = figures;
      if (typeof value === "string") return value;
      if (column === 0 || typeof ours !== "number") return value.toFixed(1);
      ratios[column]?.push(value / ours);
      return `${value.toFixed(1)} (${ratio(value / ours)})`;
    });
    return [basename(path, ".json"), ...cells];
  });
  const means = ratios.map((each) => (each.length > 0 ? `${ratio(geometricMean(each))} over ${each.length}` : ""));
  printTable(title, [["schema", ...names], ...rows, ["geometric mean", ...means]]);
}

console.log(`${machine()}. In brackets: a peer's time over Patchboard's.`);
const everyone = Object.keys(contenders);
const modern = everyone.filter((name) => name !== "jsck");
const real = run(modern, realSchemas());
report("Real schemas: nanoseconds a document", modern, real, "documentNs");
report("Real schemas: milliseconds from a schema to its first answer", modern, real, "firstAnswerMs");
report("JSCK's benchmarks: nanoseconds a document", everyone, run(everyone, jsckBenchmarks()), "documentNs");
if (isPicked("growth")) printGrowth();
