import type { JsonObject } from "../json.js";
import { equal } from "./equal.js";

const FEW = 8;

export function isUnique(items: readonly unknown[]): boolean {
  if (items.length > FEW) return firstRepeat(items) === undefined;
  for (let later = 1; later < items.length; later++) {
    const item = items[later];
    for (let earlier = 0; earlier < later; earlier++) if (equal(items[earlier], item)) return false;
  }
  return true;
}

/** The indexes of the first two items that are equal. */
export function firstRepeat(items: readonly unknown[]): [earlier: number, later: number] | undefined {
  const primitives = new Map<unknown, number>();
  const structures = new Map<unknown, number>();
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const isStructure = typeof item === "object" && item !== null;
    const seen = isStructure ? structures : primitives;
    const key = isStructure ? canonical(item) : item;
    const earlier = seen.get(key);
    if (earlier !== undefined) return [earlier, index];
    seen.set(key, index);
  }
  return undefined;
}

function canonical(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object" || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(canonical).join()}]`;
  const keys = Object.keys(value).filter((key) => (value as JsonObject)[key] !== undefined);
  return `{${keys.sort().map((key) => `${JSON.stringify(key)}:${canonical((value as JsonObject)[key])}`)}}`;
}
