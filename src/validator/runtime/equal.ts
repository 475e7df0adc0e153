import { type JsonObject, own } from "../json.js";

/** Equality of JSON values. A property that is undefined is absent. */
export function equal(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a)) {
    if (!Array.isArray(b) || a.length !== b.length) return false;
    for (let index = 0; index < a.length; index++) if (!equal(a[index], b[index])) return false;
    return true;
  }
  if (Array.isArray(b)) return false;
  let unmatched = 0;
  for (const key of Object.keys(a)) {
    const value = (a as JsonObject)[key];
    if (value === undefined) continue;
    if (!equal(value, own(b, key))) return false;
    unmatched++;
  }
  for (const key of Object.keys(b)) if ((b as JsonObject)[key] !== undefined) unmatched--;
  return unmatched === 0;
}

export function isAmong(value: unknown, values: readonly unknown[]): boolean {
  for (const other of values) if (equal(other, value)) return true;
  return false;
}
