import { type Code, join, js, jsonLiteral, literal } from "./code.js";
import type { Program } from "./program.js";

const MOST_COMPARISONS = 8;
const MOST_CASES = 400;

/** Spelt out in full, because engines know this form and drop it inside a `for…in` over the same object. */
export const isOwn = (object: Code, key: Code): Code => js`Object.prototype.hasOwnProperty.call(${object},${key})`;

/** Whether the object `v` has a property. One that is inherited or undefined is absent. */
export const has = (name: string): Code => js`(v[${literal(name)}]!==undefined&&${isOwn(js`v`, literal(name))})`;

/** Runs statements for each property of `o` that is present, with its key in `k` and its value in `v`. */
export const eachProperty = (statements: Code): Code =>
  js`for(const k in o){if(!${isOwn(js`o`, js`k`)})continue;let v=o[k];if(v===undefined)continue;${statements}}`;

/** Runs the statements for the key `k` and goes on to the next key. An unknown key falls through. */
export function switchOnKey(program: Program, cases: ReadonlyMap<string, Code>): Code {
  if (cases.size === 0) return js``;
  if (cases.size <= MOST_COMPARISONS) return compareKeys(cases);
  if (cases.size > MOST_CASES) return lookUpKey(program, cases);
  const byLength = new Map<number, Map<string, Code>>();
  for (const [name, statements] of cases) {
    byLength.set(name.length, (byLength.get(name.length) ?? new Map<string, Code>()).set(name, statements));
  }
  const arms: Code[] = [];
  for (const [length, sameLength] of byLength) arms.push(js`case ${length}:${compareKeys(sameLength)}break;`);
  return js`switch(k.length){${join(arms)}}`;
}

function compareKeys(cases: ReadonlyMap<string, Code>): Code {
  const labels = new Map<Code, Code>();
  for (const [name, statements] of cases) {
    labels.set(statements, js`${labels.get(statements) ?? js``}case ${literal(name)}:`);
  }
  const arms: Code[] = [];
  for (const [statements, label] of labels) arms.push(js`${label}${statements}continue;`);
  return js`switch(k){${join(arms)}}`;
}

function lookUpKey(program: Program, cases: ReadonlyMap<string, Code>): Code {
  const numbers = new Map([...new Set(cases.values())].map((statements, number) => [statements, number]));
  const entries = [...cases].map(([name, statements]) => [name, numbers.get(statements)]);
  const arms = [...numbers].map(([statements, number]) => js`case ${number}:${statements}continue;`);
  return js`switch(${program.constant(js`new Map(${jsonLiteral(entries)})`)}.get(k)){${join(arms)}}`;
}
