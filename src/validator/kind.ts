import type { Json, JsonType, Keywords } from "./node.js";

/** What a value is at run time. `other` is what JSON has no word for: undefined, a function, a BigInt. */
export type Kind = Exclude<JsonType, "integer"> | "other";

export function kindOf(value: unknown): Kind {
  const type = typeof value;
  if (type === "object") return value === null ? "null" : Array.isArray(value) ? "array" : "object";
  return type === "string" || type === "number" || type === "boolean" ? type : "other";
}

export const typesAllow = (types: readonly JsonType[], kind: Kind): boolean =>
  types.includes(kind as JsonType) || (kind === "number" && types.includes("integer"));

/** The values that `const`, or else `enum`, limits a schema to. */
export const listedValues = (keywords: Keywords): Json[] | undefined =>
  keywords.const ? [keywords.const.value] : keywords.enum;
