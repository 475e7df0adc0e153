import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

export interface Case {
  readonly schema: Record<string, unknown>;
  readonly draft: "3" | "4" | "7" | "2020-12";
  readonly formats: boolean;
  readonly documents: unknown[];
}

/** Separate copies, so that an engine cannot lift the work out of the loop. */
const COPIES = 100;

const data = (path: string): string => fileURLToPath(new URL(`../../../../shared/data/${path}`, import.meta.url));
const text = (path: string): string => readFileSync(data(path), "utf8");

export const realSchemas = (): string[] => readdirSync(data("real-schemas")).map((name) => `real-schemas/${name}`);

export const jsckBenchmarks = (): string[] =>
  readdirSync(data("jsck-benchmarks"))
    .filter((name) => name.endsWith(".json"))
    .map((name) => `jsck-benchmarks/${name}`);

export function loadCase(path: string): Case {
  if (path.endsWith(".json")) {
    const { schema, draft, document } = JSON.parse(text(path));
    const documents = Array.from({ length: COPIES }, () => JSON.parse(JSON.stringify(document)));
    return { schema, draft, formats: true, documents };
  }
  const schema = JSON.parse(text(`${path}/schema.json`));
  const lines = text(`${path}/instances.jsonl`).split("\n").filter(Boolean);
  const draft = schema.$schema.includes("2020-12") ? "2020-12" : "7";
  return { schema, draft, formats: false, documents: lines.map((line) => JSON.parse(line)) };
}
