import { OWN_EXTENSION } from "../document.js";
import { child, type Found, field, plainCopy } from "./found.js";
import type { Source } from "./source.js";

/**
 * The schema that `toOpenAPI` made this one from, by excusing its read-only or write-only properties. A definition
 * needs no such copy, unless it has been edited since.
 */
export function originalOf(copy: Found, source: Source): Found | undefined {
  const mark = child(copy, OWN_EXTENSION);
  const original = field(mark, "copyOf") === undefined ? undefined : source.target(mark, "copyOf");
  if (!original || field(original, OWN_EXTENSION) !== undefined) return undefined;
  return outline(original) === outline(copy) ? original : undefined;
}

function outline({ value }: Found): string {
  return JSON.stringify(plainCopy(value), (key, member) => {
    if (key === OWN_EXTENSION || (key === "required" && Array.isArray(member))) return undefined;
    return key === "$ref" && typeof member === "string" ? member.replace(/_(request|response)(_\d+)?$/, "") : member;
  });
}
