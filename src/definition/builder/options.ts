import type {
  ActionDefinition,
  CacheDefinition,
  MappingDefinition,
  RequestDefinition,
  ResponseDefinition,
} from "../types.js";

/** Where a resource is found: a mapping without its `resource`. */
export type DefineOptions = Omit<MappingDefinition, "resource">;

export type ResourceSchema = { readonly [keyword: string]: unknown };

/** What any action may say. `request` and `response` are laid over what the Builder would have written. */
export interface ActionOptions extends Omit<ActionDefinition, "method"> {
  /** The action's name. */
  readonly as?: string;
  readonly authorization?: RequestDefinition["authorization"];
}

export interface GetOptions extends ActionOptions {
  readonly cache?: CacheDefinition;
}

export interface ListOptions extends GetOptions {
  /** The resource that is listed. */
  readonly of: string;
}

export interface PostOptions extends ActionOptions {
  /** The resource that is taken, made and returned, with status 201. */
  readonly creates?: string;
  /** The resource that is the request's body. */
  readonly takes?: string;
  /** The resource that is the response's body. */
  readonly returns?: string;
}

/** An action before the resources that it names are looked up: they may be defined after it. */
export interface ActionDraft {
  readonly method: string;
  readonly options: Omit<GetOptions, "as">;
  readonly takes?: string | undefined;
  readonly patches?: string;
  readonly returns?: string | undefined;
  readonly lists?: string;
  readonly status?: ResponseDefinition["status"];
}

export interface ResourceDraft {
  readonly name: string;
  readonly mapping: DefineOptions;
  readonly actions: Map<string, ActionDraft>;
  schema?: ResourceSchema;
}
