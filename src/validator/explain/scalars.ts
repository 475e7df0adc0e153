import { preview } from "../json.js";
import { kindOf, typesAllow } from "../kind.js";
import type { JsonType } from "../node.js";
import { isAmong } from "../runtime/equal.js";
import { codePoints, isMultiple } from "../runtime/scalars.js";
import type { Visit } from "./failure.js";
import { count, instead, mustBeAmong, mustBeOfType } from "./words.js";

/** Gives false if the value is not even of the right type, when the other keywords have nothing to add. */
export function explainType(visit: Visit): boolean {
  const { value } = visit.spot;
  for (const node of visit.group) {
    const { never, types } = node.keywords;
    if (never) visit.fail(node, "never", () => "no value is allowed here", { wantedTypes: [] });
    else if (types && !hasType(value, types)) {
      visit.fail(node, "types", () => mustBeOfType(types, value), { wantedTypes: types });
    } else continue;
    return false;
  }
  return true;
}

function hasType(value: unknown, types: readonly JsonType[]): boolean {
  if (typeof value !== "number") return typesAllow(types, kindOf(value));
  return types.includes("number") ? Number.isFinite(value) : types.includes("integer") && Number.isInteger(value);
}

export function explainValues(visit: Visit): void {
  const { value } = visit.spot;
  for (const node of visit.group) {
    const check = (keyword: "const" | "enum", wantedValues: readonly unknown[]): void => {
      if (value !== undefined && isAmong(value, wantedValues)) return;
      visit.fail(node, keyword, () => mustBeAmong(visit, wantedValues, value), { wantedValues });
    };
    if (node.keywords.const) check("const", [node.keywords.const.value]);
    if (node.keywords.enum) check("enum", node.keywords.enum);
  }
}

const LIMITS = [
  ["minimum", "at least", (value: number, limit: number) => value >= limit],
  ["maximum", "at most", (value: number, limit: number) => value <= limit],
  ["exclusiveMinimum", "greater than", (value: number, limit: number) => value > limit],
  ["exclusiveMaximum", "less than", (value: number, limit: number) => value < limit],
  ["multipleOf", "a multiple of", isMultiple],
] as const;

export function explainNumber(visit: Visit, value: number): void {
  for (const node of visit.group) {
    for (const [keyword, words, holds] of LIMITS) {
      const limit = node.keywords[keyword];
      if (limit === undefined || holds(value, limit)) continue;
      visit.fail(node, keyword, () => `must be ${words} ${limit}${instead(visit, value)}`);
    }
  }
  const safe = Number.isSafeInteger(value) ? undefined : visit.group.find(({ keywords }) => keywords.safeInteger);
  if (safe) visit.fail(safe, "safeInteger", () => `must be an integer within ±${Number.MAX_SAFE_INTEGER}, to be exact`);
}

export function explainString(visit: Visit, text: string): void {
  let hasWrongLength = false;
  for (const node of visit.group) {
    const { minLength = 0, maxLength = Number.POSITIVE_INFINITY } = node.keywords;
    const length = minLength > 0 || text.length > maxLength ? codePoints(text) : 0;
    if (length < minLength) visit.fail(node, "minLength", () => `must have at least ${count(minLength, "character")}`);
    if (length > maxLength) visit.fail(node, "maxLength", () => `must have at most ${count(maxLength, "character")}`);
    hasWrongLength ||= length < minLength || length > maxLength;
  }
  // The length may be there to keep long text from a slow pattern.
  if (hasWrongLength) return;
  for (const node of visit.group) {
    const { pattern, format } = node.keywords;
    if (pattern && !pattern.test(text)) {
      visit.fail(node, "pattern", () => `must match the pattern ${String(pattern).replace(/u$/, "").slice(0, 200)}`);
    }
    if (format !== undefined && visit.options.formatCheck(node.keywords)?.(text) === false) {
      visit.fail(node, "format", () => `must be in the format ${preview(format)}${instead(visit, text)}`);
    }
  }
}
