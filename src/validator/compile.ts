import { createChecker } from "./checker.js";
import { isObject } from "./json.js";
import type { Draft, JsonSchema, SchemaNode } from "./node.js";
import { Registry } from "./registry.js";
import type { StandardProps } from "./standard-schema.js";
import type { Checker, Formats } from "./types.js";

export interface CompileOptions {
  /** Where `$schema` is absent. With neither, it is 2020-12 and every older spelling that does not clash. */
  readonly draft?: Draft | undefined;
  /** True by default. */
  readonly formats?: Formats | undefined;
  /** What `$ref` may point at, by URI. Nothing is ever fetched. */
  readonly schemas?: Readonly<Record<string, JsonSchema | object>> | undefined;
  /** How many errors `validate` gives at most; 100 by default. */
  readonly maxErrors?: number | undefined;
}

export interface Validator<T = unknown> {
  /** A guard for `unknown` would leave `never` wherever it fails. */
  readonly test: unknown extends T ? Checker["test"] : (data: unknown) => data is T;
  readonly validate: Checker["validate"];
  readonly "~standard": StandardProps<T>;
}

/** Throws a `SchemaError`, with the pointer, if a part of the schema that is in use has a fault. */
export function compile<T = unknown>(schema: JsonSchema | object, options: CompileOptions = {}): Validator<T> {
  const { formats, maxErrors } = options;
  return createChecker(rootOf(schema, options), { formats, maxErrors }) as Validator<T>;
}

export function rootOf(schema: JsonSchema | object, { draft, schemas = {}, formats }: CompileOptions): SchemaNode {
  if (!isObject(schemas) || schemas instanceof Map)
    throw new TypeError('The option "schemas" must be an object of schemas by URI');
  for (const [name, check] of Object.entries(isObject(formats) ? formats : {})) {
    if (typeof check === "function" || check instanceof RegExp) continue;
    throw new TypeError(`The format "${name}" must be a function or a regular expression`);
  }
  const registry = new Registry({ draft });
  let home: string | undefined;
  for (const [uri, other] of Object.entries(schemas)) {
    if (other === schema) home = uri;
    else registry.add(other as JsonSchema, { uri, pointer: `${uri.replace(/#$/, "")}#` });
  }
  return registry.add(schema as JsonSchema, { uri: home });
}
