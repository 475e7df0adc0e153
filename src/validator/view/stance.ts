import type { Keywords, SchemaNode } from "../node.js";
import type { ViewOptions } from "../types.js";

/** How one schema is held at one point of a document. */
export interface Stance extends ViewOptions {
  /** Asks whether every completion of a partial value would pass, instead of whether some would. */
  readonly surely?: boolean;
  /** The outermost schema for each dynamic anchor met on the way here. */
  readonly scope: ReadonlyMap<string, SchemaNode>;
  /** What the schemas around this one, for the same value, excuse by direction, and what they require. */
  readonly excused?: readonly string[];
  readonly required?: readonly string[];
}

export type See = (node: SchemaNode, stance: Stance) => SchemaNode;

/** A schema that stands in for a part of `origin`, and is blamed on it. */
export const standIn = (origin: SchemaNode, keywords: Keywords): SchemaNode => ({
  schema: origin.schema,
  get pointer() {
    return origin.pointer;
  },
  keywords,
});

type Rewrite = (node: SchemaNode) => SchemaNode;

/** A copy of some keywords, with the schemas in them replaced. It leaves `not`, `if` and `dynamicRef` as they are. */
export function mapSchemas(from: Keywords, to: Record<"same" | "property" | "item" | "name", Rewrite>): Keywords {
  const keywords = { ...from };
  const table = (map: Map<string, SchemaNode>, rewrite: Rewrite): Map<string, SchemaNode> =>
    new Map([...map].map(([name, node]) => [name, rewrite(node)]));

  for (const key of ["ref", "then", "else"] as const) if (from[key]) keywords[key] = to.same(from[key]);
  for (const key of ["allOf", "anyOf", "oneOf"] as const) if (from[key]) keywords[key] = from[key].map(to.same);
  if (from.dependentSchemas) keywords.dependentSchemas = table(from.dependentSchemas, to.same);

  if (from.properties) keywords.properties = table(from.properties, to.property);
  if (from.patternProperties) {
    keywords.patternProperties = from.patternProperties.map(({ pattern, node }) => ({
      pattern,
      node: to.property(node),
    }));
  }
  if (from.additionalProperties) keywords.additionalProperties = to.property(from.additionalProperties);
  if (from.unevaluatedProperties) keywords.unevaluatedProperties = to.property(from.unevaluatedProperties);
  if (from.propertyNames) keywords.propertyNames = to.name(from.propertyNames);

  if (from.prefixItems) keywords.prefixItems = from.prefixItems.map(to.item);
  for (const key of ["items", "unevaluatedItems", "contains"] as const)
    if (from[key]) keywords[key] = to.item(from[key]);
  return keywords;
}
