import { type Kind, kindOf } from "../kind.js";
import type { Json } from "../node.js";
import { and, type Code, FALSE, js, jsonLiteral, literal, or, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";

const MOST_COMPARISONS = 12;

/** `enum` and `const`. */
export function values(context: Context, kind: Kind, group: Group): Code {
  let code = TRUE;
  for (const keywords of group) {
    if (keywords.const) code = and([code, isListed(context, kind, [keywords.const.value])]);
    if (keywords.enum) code = and([code, isListed(context, kind, keywords.enum)]);
  }
  return code;
}

function isListed({ program }: Context, kind: Kind, all: readonly Json[]): Code {
  const listed = all.filter((value) => kindOf(value) === kind);
  if (listed.length === 0 || kind === "other") return FALSE;
  if (kind === "null") return TRUE;
  if (kind === "object" || kind === "array") {
    return js`${program.helper("isAmong")}(v,${program.constant(jsonLiteral(listed))})`;
  }
  if (listed.length > MOST_COMPARISONS) return js`${program.constant(js`new Set(${jsonLiteral(listed)})`)}.has(v)`;
  return or(listed.map((value) => js`v===${literal(value as string | number | boolean)}`));
}
