import type * as runtime from "../runtime/index.js";
import { type Code, join, js, literal } from "./code.js";

/** Collects the constants and functions of one validator. */
export class Program {
  readonly #constants = new Map<Code, Code>();
  readonly #functions = new Map<Code, Code>();
  readonly #flags = new Map<Code, Code>();
  readonly #aliases: Code[] = [];
  readonly #promised = new Map<string, Code>();
  readonly #unwritten: [name: Code, write: () => Code][] = [];
  #names = 0;

  /** Names a value that is computed once. */
  constant(value: Code): Code {
    return this.#name(js`c`, this.#constants, value);
  }

  /** Names a variable that starts as false and outlives a call. The same purpose gets the same one. */
  flag(purpose: Code): Code {
    return this.#name(js`s`, this.#flags, purpose);
  }

  helper(name: keyof typeof runtime): Code {
    return this.constant(js`runtime[${literal(name)}]`);
  }

  /** Names a function, given as `(parameter){body}`. */
  define(source: Code): Code {
    return this.#name(js`f`, this.#functions, source);
  }

  /** Names a function now and writes it later, so that a schema can refer to itself and be of any depth. */
  promise(key: string, write: () => Code): Code {
    let name = this.#promised.get(key);
    if (!name) {
      name = js`f${this.#names++}`;
      this.#promised.set(key, name);
      this.#unwritten.push([name, write]);
    }
    return name;
  }

  /** Writes what was promised, and gives all the declarations. */
  finish(): Code {
    for (const [name, write] of this.#unwritten) {
      const source = write();
      const twin = this.#functions.get(source);
      if (twin) this.#aliases.push(js`const ${name}=${twin};`);
      else this.#functions.set(source, name);
    }
    const lines = [
      js`const {isArray,isFiniteNumber,isInteger,isSafeInteger,prototypeOf,plain,owns,isIndexLike,valuesOf}=runtime;`,
    ];
    for (const name of this.#flags.values()) lines.push(js`var ${name}=false;`);
    for (const [value, name] of this.#constants) lines.push(js`const ${name}=${value};`);
    for (const [source, name] of this.#functions) lines.push(js`function ${name}${source}`);
    return join(lines.concat(this.#aliases), "\n");
  }

  #name(prefix: Code, names: Map<Code, Code>, thing: Code): Code {
    const name = names.get(thing) ?? js`${prefix}${this.#names++}`;
    names.set(thing, name);
    return name;
  }
}
