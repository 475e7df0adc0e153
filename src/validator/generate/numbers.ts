import { decimal } from "../runtime/scalars.js";
import { and, type Code, js, or } from "./code.js";
import type { Context, Group } from "./context.js";

export function numbers(context: Context, group: Group): Code {
  const checks: Code[] = [];
  if (group.some(({ safeInteger }) => safeInteger)) checks.push(js`isSafeInteger(v)`);
  else if (group.some(({ types }) => types && !types.includes("number"))) checks.push(js`isInteger(v)`);
  else if (group.some(({ types }) => types)) checks.push(js`isFiniteNumber(v)`);

  for (const { minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf } of group) {
    if (minimum !== undefined) checks.push(js`v>=${minimum}`);
    if (maximum !== undefined) checks.push(js`v<=${maximum}`);
    if (exclusiveMinimum !== undefined) checks.push(js`v>${exclusiveMinimum}`);
    if (exclusiveMaximum !== undefined) checks.push(js`v<${exclusiveMaximum}`);
    if (multipleOf !== undefined) checks.push(isMultiple(context, multipleOf));
  }
  return and(checks);
}

/**
 * A number of up to 15 digits survives the trip through a double. So where scaling by the divisor's power of ten
 * and back gives the same number, the scaled one is its exact digits, and the slow decimal division is not needed.
 */
function isMultiple({ program }: Context, divisor: number): Code {
  const exactly = js`${program.helper("isMultiple")}(v,${divisor})`;
  const [digits, exponent] = decimal(divisor);
  if (exponent >= 0 || exponent < -15 || digits > 1e15) return exactly;
  const scale = Number(`1e${-exponent}`);
  const scaled = js`Math.round(v*${scale})`;
  return or([js`(Math.abs(${scaled})<1e15&&${scaled}/${scale}===v&&${scaled}%${Number(digits)}===0)`, exactly]);
}
