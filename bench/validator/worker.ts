// Measures one validator on one schema, in a process of its own.
import { loadCase } from "./cases.js";
import { quickest } from "./timing.js";
import { contenders, type Test } from "./validators.js";

export type Measure = { readonly firstAnswerMs: number; readonly documentNs: number } | { readonly problem: string };

function countValid(test: Test, documents: readonly unknown[]): number {
  let valid = 0;
  for (let index = 0; index < documents.length; index++) if (test(documents[index])) valid++;
  return valid;
}

async function measure(name: string, path: string): Promise<Measure> {
  const task = loadCase(path);
  const { documents } = task;
  const contender = contenders[name];
  if (!contender?.drafts.includes(task.draft)) return { problem: `no draft ${task.draft}` };
  const compile = await contender.load();

  // The first reading of the clock loads it.
  performance.now();
  const start = performance.now();
  const test = compile(task);
  test(documents[0]);
  const firstAnswerMs = performance.now() - start;

  const refused = documents.length - countValid(test, documents);
  if (refused > 0) return { problem: `refuses ${refused}` };
  return { firstAnswerMs, documentNs: (quickest(() => countValid(test, documents)) * 1e6) / documents.length };
}

const [name = "", path = ""] = process.argv.slice(2);
console.log(JSON.stringify(await measure(name, path).catch(() => ({ problem: "throws" }))));
