import { kindOf, listedValues } from "../kind.js";
import type { JsonType, Keywords, SchemaNode } from "../node.js";
import { mapSchemas, type See, type Stance, standIn } from "./stance.js";

/** A patch replaces an array whole, while `?props=` reaches into its items. */
const partialTypes = ({ partial }: Stance): JsonType[] => (partial === "patch" ? ["object"] : ["object", "array"]);

const listsPartialValue = (keywords: Keywords, stance: Stance): boolean =>
  listedValues(keywords)?.some((value) => partialTypes(stance).includes(kindOf(value) as JsonType)) === true;

/** Drops what a part of a valid value may break. */
export function loosen(keywords: Keywords, stance: Stance): void {
  const dropped: (keyof Keywords)[] = ["required", "dependentRequired", "minProperties"];
  if (stance.partial === "patch") dropped.push("maxProperties");
  else dropped.push("uniqueItems", "maxContains");
  if (listsPartialValue(keywords, stance)) dropped.push("enum", "const");
  for (const keyword of dropped) delete keywords[keyword];
}

/** Lets null stand for "remove this property", except where it is required or has no place at all. */
export function allowRemoval(keywords: Keywords, required: readonly string[]): void {
  const removable = (node: SchemaNode): SchemaNode =>
    node.keywords.never ? node : standIn(node, { if: standIn(node, { types: ["null"] }), else: node });
  const { properties, patternProperties, additionalProperties, unevaluatedProperties } = keywords;
  for (const [name, node] of properties ?? []) if (!required.includes(name)) properties?.set(name, removable(node));
  for (const entry of patternProperties ?? []) entry.node = removable(entry.node);
  if (additionalProperties) keywords.additionalProperties = removable(additionalProperties);
  if (unevaluatedProperties) keywords.unevaluatedProperties = removable(unevaluatedProperties);
}

/** Where a partial value cannot settle `if`, either outcome will do. */
export function eitherOutcome(node: SchemaNode, keywords: Keywords, surely: SchemaNode, possibly: SchemaNode): void {
  const anything = standIn(node, {});
  const { then = anything, else: otherwise = anything } = keywords;
  keywords.if = surely;
  keywords.else = standIn(node, { if: possibly, then: standIn(node, { anyOf: [then, otherwise] }), else: otherwise });
}

const UNSETTLED_FOR_OBJECTS = [
  "patternProperties",
  "additionalProperties",
  "unevaluatedProperties",
  "propertyNames",
  "maxProperties",
  "dependentRequired",
  "dependentSchemas",
] as const;

/** Keywords that pass only where the whole value is certain to, whatever was left out of it. */
export function surely(node: SchemaNode, from: Keywords, stance: Stance, see: See): Keywords {
  const exact = see(node, { scope: stance.scope });
  const isPartial = standIn(node, { types: partialTypes(stance) });
  const isUnsettled =
    UNSETTLED_FOR_OBJECTS.some((keyword) => from[keyword] !== undefined) ||
    Boolean(from.oneOf ?? from.if ?? from.minProperties ?? from.uniqueItems ?? from.unevaluatedItems) ||
    from.maxContains !== undefined ||
    listsPartialValue(from, stance);
  if (isUnsettled) return { if: isPartial, then: standIn(node, { never: true }), else: exact };

  const sure = (child: SchemaNode): SchemaNode => see(child, stance);
  const keywords = mapSchemas(from, { same: sure, property: sure, item: sure, name: sure });
  if (from.not) keywords.not = see(from.not, { scope: stance.scope, partial: stance.partial });
  // What is absent may be there in the whole value, and wrong. What a patch sets to null is gone from it.
  const names = [...new Set([...(from.required ?? []), ...(from.properties?.keys() ?? [])])];
  keywords.required = names;
  if (stance.partial === "patch") {
    const isNull = standIn(node, { types: ["null"] });
    const removals = names.map((name) => standIn(node, { types: ["object"], properties: new Map([[name, isNull]]) }));
    // Under `not`, so that these names do not count as evaluated.
    keywords.allOf = [...(keywords.allOf ?? []), ...removals.map((removal) => standIn(node, { not: removal }))];
  }
  return { if: isPartial, then: standIn(node, keywords), else: exact };
}
