import { and, type Code, demand, join, js, jsonLiteral, literal, or, TRUE } from "./code.js";
import { isOwn } from "./keys.js";
import type { Program } from "./program.js";

/** What an object's properties must pass, by name. */
export interface Shape {
  readonly checks: ReadonlyMap<string, Code>;
  readonly required: ReadonlySet<string>;
  /** Whether any other property is refused. */
  readonly isClosed: boolean;
}

/**
 * Reading by name is all but free while the objects come in a few layouts, and slow beyond that.
 * Each optional property doubles the layouts to expect.
 */
export function suitsNamedReads({ checks, required, isClosed }: Shape): boolean {
  const optional = checks.size - required.size;
  return (optional <= 2 && checks.size <= 64) || (!isClosed && checks.size <= 4);
}

/** Asking whether a property is the object's own is slow, so it is asked only where the answer matters. */
export function readByName(program: Program, { checks, required, isClosed }: Shape): Code {
  const reads = join([...checks.keys()].map((name, index) => js`const p${index}=o[${literal(name)}];`));
  const steps = [...checks].map(([name, check], index) => {
    if (required.has(name)) return js`v=p${index};${demand(and([js`v!==undefined`, check]))}`;
    const checked = demand(or([check, js`!${isOwn(js`o`, literal(name))}`]));
    return js`v=p${index};if(v!==undefined){${isClosed ? js`n++;` : js``}${checked}}`;
  });

  const inheritsNone = (names: Iterable<string>): Code =>
    and([js`prototypeOf(o)===plain`, ...Array.from(names, (name) => js`!(${literal(name)} in plain)`)]);
  const carefully = (helper: "ownsAll" | "ownsOnly", names: string[]): Code =>
    names.length === 0 && helper === "ownsAll"
      ? TRUE
      : js`${program.helper(helper)}(o,${program.constant(jsonLiteral(names))})`;
  const ownsRequired = carefully("ownsAll", [...required]);
  // Straight after the reads, the engine still knows the object's layout, and so its prototype.
  const isPlain = isClosed ? inheritsNone(checks.keys()) : required.size > 0 ? inheritsNone(required) : TRUE;
  const start = js`${reads}const isPlain=${isPlain};let v`;
  if (!isClosed) return js`(o){${start};${join(steps)}return ${or([js`isPlain`, ownsRequired])}}`;

  // The object has no other key if it has as many keys as were found.
  const verdict = or([js`isPlain&&n===0`, and([ownsRequired, carefully("ownsOnly", [...checks.keys()])])]);
  return js`(o){${start},n=${required.size};${join(steps)}for(const k in o)n--;return ${verdict}}`;
}
