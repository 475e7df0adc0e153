import { createChecker } from "./checker.js";
import { own } from "./json.js";
import type { Draft, JsonSchema } from "./node.js";
import type { Place } from "./read/place.js";
import { Registry } from "./registry.js";
import type { Checker, ValidationResult } from "./types.js";

/** A URI, which may have a pointer or a name as its fragment, or the `mediaType` of a schema. */
export type SchemaQuery = string | { readonly uri: string } | { readonly mediaType: string };

/** A set of schemas that may refer to each other, with the API of the JSCK package. */
export class SchemaSet {
  readonly #registry: Registry;
  readonly #roots: Place[] = [];
  readonly #checkers = new Map<Place, Checker>();
  #main: Checker | undefined;

  constructor(draft: Draft, schemas: readonly object[]) {
    this.#registry = new Registry({ draft });
    // All are added before any is compiled, so their order does not matter.
    const roots = schemas.map((schema) => this.#register(schema));
    for (const root of roots) this.#accept(root);
  }

  add(schema: object): this {
    this.#accept(this.#register(schema));
    return this;
  }

  /** Validates against the last schema that has no id, or else the first schema. */
  validate(data: unknown): ValidationResult {
    this.#main ??= this.validator("#");
    return this.#main.validate(data);
  }

  validator(query: SchemaQuery): Checker {
    const place = this.#find(query);
    if (!place) throw new Error(`No schema found for ${JSON.stringify(query)}`);
    return this.#checker(place);
  }

  find(query: SchemaQuery): JsonSchema | undefined {
    return this.#find(query)?.schema;
  }

  #register(schema: object): Place {
    const id = own(schema, "id") ?? own(schema, "$id");
    const pointer = `${typeof id === "string" ? id.split("#")[0] : ""}#`;
    return this.#registry.add(schema as JsonSchema, { pointer });
  }

  /** It is compiled first, so that one with a fault does not become the schema that `validate` uses. */
  #accept(root: Place): void {
    this.#checker(root);
    this.#roots.push(root);
    this.#main = undefined;
  }

  #find(query: SchemaQuery): Place | undefined {
    if (typeof query !== "string" && "mediaType" in query) return this.#withMediaType(query.mediaType);
    const main = this.#roots.findLast((root) => root.pointer === "#") ?? this.#roots[0] ?? this.#registry.open(false);
    const found = main.document.resolve(typeof query === "string" ? query : query.uri, main);
    return found === main && this.#roots.length === 0 ? undefined : found;
  }

  #withMediaType(mediaType: string): Place | undefined {
    const places = new Set(this.#roots.toReversed());
    for (const place of places) {
      if (own(place.schema, "mediaType") === mediaType) return place;
      for (const subschema of place.subschemas()) places.add(subschema);
    }
    return undefined;
  }

  #checker(place: Place): Checker {
    const checker = this.#checkers.get(place) ?? createChecker(place, {});
    this.#checkers.set(place, checker);
    return checker;
  }
}

type SchemaSetClass = new (...schemas: object[]) => SchemaSet;

const ofDraft = (draft: Draft): SchemaSetClass =>
  class extends SchemaSet {
    constructor(...schemas: object[]) {
      super(draft, schemas);
    }
  };

export const JSCK = { draft3: ofDraft("3"), draft4: ofDraft("4") } as const;
