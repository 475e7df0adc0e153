import type { Members } from "../document.js";
import { child, type Found } from "./found.js";
import type { Source } from "./source.js";

/** Mends values that are not of their schema's type, as in `type: integer, enum: ["1"], default: "1"`. */
export function mendMistyped(schema: Members, found: Found, source: Source): void {
  const { type, enum: listed, default: given } = schema;
  if (typeof type !== "string") return;
  const fits = (value: unknown): boolean =>
    value === null || (Array.isArray(value) ? "array" : typeof value) === type.replace("integer", "number");
  const convert = (value: unknown): unknown =>
    type === "string" && typeof value !== "object" ? String(value) : parsed(value);

  if (Array.isArray(listed) && !listed.some(fits)) {
    const mended = listed.map(convert);
    const isMended = mended.every(fits);
    if (isMended) schema.enum = mended;
    else delete schema.enum;
    const outcome = isMended ? "converted" : "left out";
    source.lose(child(found, "enum"), `has no value of the type ${type}, so it is ${outcome}`);
  }
  if (given !== undefined && !fits(given) && fits(convert(given))) {
    schema.default = convert(given);
    source.lose(child(found, "default"), `is not of the type ${type}, so it is converted`);
  }
}

function parsed(value: unknown): unknown {
  const isLiteral = typeof value === "string" && /^(true|false|-?(0|[1-9]\d{0,14})(\.\d+)?)$/.test(value);
  return isLiteral ? JSON.parse(value) : value;
}
