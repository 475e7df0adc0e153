import type { Members } from "../document.js";
import { child, type Found } from "./found.js";
import type { Source } from "./source.js";

/** Mends an `enum` that has no value of its schema's type, as `type: integer, enum: ["1"]` has. Nothing would pass it. */
export function mendEnum(schema: Members, found: Found, source: Source): void {
  const { type, enum: listed } = schema;
  if (typeof type !== "string" || !Array.isArray(listed)) return;
  const fits = (value: unknown): boolean =>
    value === null || (Array.isArray(value) ? "array" : typeof value) === type.replace("integer", "number");
  if (listed.some(fits)) return;
  const mended = listed.map((value) =>
    type === "string" && typeof value !== "object" ? String(value) : parsed(value),
  );
  const isMended = mended.every(fits);
  if (isMended) schema.enum = mended;
  else delete schema.enum;
  source.lose(
    child(found, "enum"),
    `has no value of the type ${type}, so it is ${isMended ? "converted" : "left out"}`,
  );
}

function parsed(value: unknown): unknown {
  const isLiteral = typeof value === "string" && /^(true|false|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(value);
  return isLiteral ? JSON.parse(value) : value;
}
