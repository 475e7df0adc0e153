import { formatCheck } from "../formats/index.js";
import { and, type Code, js, jsonLiteral } from "./code.js";
import type { Context, Group } from "./context.js";
import { allowsOnlyAscii, matches } from "./patterns.js";

export function strings({ program, options }: Context, group: Group): Code {
  const checks: Code[] = [];
  // A code point is one or two units long, so most strings need no counting.
  const counted = (): Code => js`${program.helper("codePoints")}(v)`;
  const isAscii = (): boolean => group.some(({ pattern }) => pattern && allowsOnlyAscii(pattern));
  for (const { minLength: least, maxLength: most } of group) {
    if (least && (least === 1 || isAscii())) checks.push(js`v.length>=${least}`);
    else if (least) checks.push(js`(v.length>=${2 * least - 1}||${counted()}>=${least})`);
    if (most !== undefined) checks.push(js`(v.length<=${most}||v.length<=${2 * most}&&${counted()}<=${most})`);
  }
  // After every length, which may be there to keep long text from a slow pattern.
  for (const { pattern, format, formatOfDraft3 } of group) {
    if (pattern) checks.push(matches(program, pattern, js`v`));
    if (format !== undefined && formatCheck({ format, formatOfDraft3 }, options.formats)) {
      checks.push(js`${program.constant(js`formatCheck(${jsonLiteral({ format, formatOfDraft3 })})`)}(v)`);
    }
  }
  return and(checks);
}
