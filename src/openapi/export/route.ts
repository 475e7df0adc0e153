import type { Action, Mapping } from "../../definition/model.js";
import type { JsonSchema } from "../../validator/node.js";
import { distinct } from "../document.js";

/** An action at one of its resource's mappings. */
export interface Route {
  readonly mapping: Mapping;
  readonly action: Action;
}

/** The routes of one path and method. OpenAPI has room for one operation there, so it must cover them all. */
export type Routes = readonly [Route, ...Route[]];

/** The schema that takes what any of these takes. */
export function either(schemas: readonly JsonSchema[]): JsonSchema {
  const [first = {}, ...others] = distinct(schemas);
  return others.length > 0 ? { anyOf: [first, ...others] } : first;
}

export const paragraphs = (texts: readonly (string | undefined)[]): string | undefined =>
  [...new Set(texts)].filter(Boolean).join("\n\n") || undefined;
