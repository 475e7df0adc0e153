import type { JsonSchema } from "../validator/node.js";
import type { MediaType } from "./media-type.js";
import type { Template } from "./template.js";
import type {
  ActionDefinition,
  ApiDefinition,
  CacheDefinition,
  MappingDefinition,
  ResourceDefinition,
} from "./types.js";

/** A definition with its defaults filled in and its names looked up. It is data, and needs no validator. */
export interface Model {
  readonly definition: ApiDefinition;
  readonly mappings: ReadonlyMap<string, Mapping>;
  readonly resources: ReadonlyMap<string, Resource>;
  /** The definition's own schema documents, without the base schema. */
  readonly documents: readonly SchemaAt[];
  /** Each document's `definitions` and `$defs`. */
  readonly namedSchemas: readonly NamedSchema[];
}

/** A schema and its place in the definition. */
export interface SchemaAt {
  readonly schema: JsonSchema;
  readonly pointer: string;
}

export interface NamedSchema extends SchemaAt {
  readonly name: string;
}

/** A path parameter, a query key or a header. */
export interface Parameter extends NamedSchema {
  readonly required: boolean;
}

export interface Mapping {
  readonly name: string;
  readonly pointer: string;
  readonly definition: MappingDefinition;
  readonly resource: Resource;
  /** `https://example.com`, where the mapping is absolute. */
  readonly origin: string | undefined;
  /** `/books/:id`, with no origin. */
  readonly path: string;
  readonly template: Template;
  /** One for each name in the template; a string where no schema is given. */
  readonly params: readonly Parameter[];
  readonly query: readonly Parameter[];
}

export interface Resource {
  readonly name: string;
  readonly pointer: string;
  readonly definition: ResourceDefinition;
  readonly actions: ReadonlyMap<string, Action>;
  readonly mappings: readonly Mapping[];
}

export interface Action {
  readonly name: string;
  readonly pointer: string;
  readonly definition: ActionDefinition;
  readonly resource: Resource;
  /** In upper case. */
  readonly method: string;
  /** Its own keys alone; `queryOf` adds a mapping's. */
  readonly query: readonly Parameter[];
  readonly headers: readonly Parameter[];
  /** The schemes accepted, `"any"`, or undefined where the action is open. */
  readonly authorization: readonly string[] | "any" | undefined;
  /** The first is the default. Empty where there is no body. */
  readonly requestTypes: readonly Representation[];
  readonly responseTypes: readonly Representation[];
  readonly status: number;
  readonly maxBytes: number | undefined;
  readonly cache: CacheDefinition | undefined;
}

export interface Representation extends MediaType {
  /** Spelt as declared. */
  readonly type: string;
  readonly schema: SchemaAt | undefined;
}

/** The query keys of an action on one mapping. Where both name a key, the action's wins. */
export function queryOf(mapping: Mapping, action: Action): Parameter[] {
  return [...mapping.query.filter(({ name }) => !action.query.some((own) => own.name === name)), ...action.query];
}
