import { compile } from "patchboard/validator";
import { printTable, ratio, whole } from "../support/figures.js";
import { quickest } from "./timing.js";

const SIZES = [1_000, 10_000, 100_000];

const record = (index: number): object => ({ id: index, name: `name ${index}`, tags: ["a", `t${index % 7}`] });
const records = { items: { properties: { id: { type: "integer" }, tags: { items: { type: "string" } } } } };

const WORKLOADS: [name: string, schema: object, item: (index: number) => unknown, last?: unknown][] = [
  ["records", records, record],
  ["uniqueItems, strings", { uniqueItems: true }, (index) => `word ${index}`],
  ["uniqueItems, objects", { uniqueItems: true }, record],
  ["explaining a fault in the last record", records, record, { id: "x" }],
];

export function printGrowth(): void {
  const rows = WORKLOADS.map(([name, schema, item, last]) => {
    const { validate } = compile(schema);
    const times = SIZES.map((size) => {
      const items = Array.from({ length: size }, (_, index) => (index === size - 1 && last ? last : item(index)));
      const document: unknown = JSON.parse(JSON.stringify(items));
      return quickest(() => validate(document)) * 1000;
    });
    return [
      name,
      ...times.map((time, step) => whole(time) + (step ? ` (${ratio(time / (times[step - 1] ?? 0))})` : "")),
    ];
  });
  printTable("Microseconds as a list grows", [["workload", ...SIZES.map(whole)], ...rows]);
}
