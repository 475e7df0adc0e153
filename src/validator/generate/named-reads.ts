import { and, type Code, demand, js, jsonLiteral, literal, NOTHING, or, TRUE } from "./code.js";
import { isOwn } from "./keys.js";
import type { Program } from "./program.js";
import type { Shape } from "./shape.js";

/**
 * Reading by name is all but free while the objects come in a few layouts, and slow beyond that.
 * Each optional property doubles the layouts to expect.
 */
export function suitsNamedReads({ checks, required, others }: Shape): boolean {
  if (others === "checked") return false;
  return (checks.size - required.size <= 2 && checks.size <= 64) || (others === "allowed" && checks.size <= 4);
}

/** Asking whether a property is the object's own is slow, so it is asked only where the answer matters. */
export function readByName(program: Program, shape: Shape): Code {
  const { checks, required, typed, recursive, others } = shape;
  let [reads, tally, firstly, lastly] = [NOTHING, NOTHING, NOTHING, NOTHING];
  for (const [index, [name, check]] of [...checks].entries()) {
    const [key, value] = [literal(name), js`p${index}`];
    reads = js`${reads}const ${value}=o[${key}];`;
    // A type check refuses a missing property later on, which is soon enough unless this is the wrong branch of a union.
    const isLeftToCheck = index > 0 && typed.has(name) && !recursive.has(name);
    if (!required.has(name)) tally = js`${tally}if(${value}!==undefined)n++;`;
    else if (!isLeftToCheck) reads = js`${reads}${demand(js`${value}!==undefined`)}`;
    const holds = required.has(name) ? check : or([js`v===undefined`, check, js`!${isOwn(js`o`, key)}`]);
    if (recursive.has(name)) lastly = js`${lastly}v=${value};${demand(holds)}`;
    else firstly = js`${firstly}v=${value};${demand(holds)}`;
  }

  // Straight after the reads, the engine still knows the object's layout, and so its prototype.
  let keysHold = demand(or([inheritsNone([...required]), slowKeyCheck(program, shape)]));
  if (others === "refused") {
    // A plain object has no other key if it has as many keys as were found. For any other, `n` never comes to 0.
    const start = js`let n=${inheritsNone([...checks.keys()])}?${required.size}:${-1 - checks.size};`;
    keysHold = js`${start}${tally}for(const k in o)n--;${demand(or([js`n===0`, slowKeyCheck(program, shape)]))}`;
  }
  return js`(o){${reads}${keysHold}let v;${firstly}${lastly}return true}`;
}

function inheritsNone(names: readonly string[]): Code {
  if (names.length === 0) return TRUE;
  return and([js`prototypeOf(o)===plain`, ...names.map((name) => js`!(${literal(name)} in plain)`)]);
}

function slowKeyCheck(program: Program, { checks, required, others }: Shape): Code {
  const call = (helper: "ownsAll" | "ownsOnly", names: Iterable<string>): Code =>
    js`${program.helper(helper)}(o,${program.constant(jsonLiteral([...names]))})`;
  const ownsRequired = required.size > 0 ? call("ownsAll", required) : TRUE;
  return and([ownsRequired, others === "refused" ? call("ownsOnly", checks.keys()) : TRUE]);
}
