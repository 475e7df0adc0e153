import { createRequire } from "node:module";
import { LoadError, messageOf } from "./load-error.js";
import { requirePeer } from "./peer.js";
import { readText } from "./text.js";

interface CoffeeScript {
  compile(source: string, options: { bare: boolean }): string;
}

export interface Cson {
  parse(source: string): unknown;
  stringify(value: unknown, replacer: null, indent: number): string;
}

const require = createRequire(import.meta.url);

export const cson = (): Cson => require("cson-parser");

export function parseCson(text: string, file: string): unknown {
  try {
    return cson().parse(text);
  } catch (error) {
    throw located(error, file);
  }
}

/** Compiles to JavaScript, and lets that code `require` other CoffeeScript files. */
export function compileCoffee(text: string, file: string): string {
  const coffee = requirePeer<CoffeeScript>("coffeescript", file);
  // The CSON parser's own old compiler leaves a hook here that only throws.
  require.extensions[".coffee"] = (module, required) =>
    (module as unknown as { _compile(code: string, file: string): void })._compile(
      compileCoffee(readText(required), required),
      required,
    );
  try {
    return coffee.compile(text, { bare: true });
  } catch (error) {
    throw located(error, file);
  }
}

function located(cause: unknown, file: string): LoadError {
  const { location } = cause as { location?: { first_line: number; first_column: number } };
  const message = messageOf(cause);
  const [, line, column, reason = message] = /^Syntax error on line (\d+), column (\d+): (.*)/s.exec(message) ?? [];
  const inMessage = line ? { line: Number(line), column: Number(column) } : undefined;
  const position = location ? { line: location.first_line + 1, column: location.first_column + 1 } : inMessage;
  return new LoadError(file, reason, position, { cause });
}
