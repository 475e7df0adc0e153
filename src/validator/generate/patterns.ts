import { type Code, js, literal } from "./code.js";
import type { Program } from "./program.js";

/** Whether the string in a variable matches a pattern. */
export function matches(program: Program, pattern: RegExp, text: Code): Code {
  return js`${program.constant(js`new RegExp(${literal(pattern.source)},${literal(pattern.flags)})`)}.test(${text})`;
}
