import { type JsonObject, own, preview } from "../json.js";
import type { Keywords, SchemaNode } from "../node.js";
import { evaluators } from "./evaluated.js";
import { childOf, type Visit } from "./failure.js";
import { count, didYouMean, listOf } from "./words.js";

export function explainObject(visit: Visit, object: JsonObject): void {
  const keys = Object.keys(object).filter((key) => object[key] !== undefined);
  for (const node of visit.group) explainPresence(visit, node, keys.length);

  const owners = visit.group.filter(({ keywords }) => keywords.unevaluatedProperties);
  const scopes = owners.map((owner) => ({ owner, sources: evaluators(visit, owner) }));
  for (const key of keys) {
    if (visit.isFull) return;
    const spot = childOf(visit.spot, key);
    const schemas: SchemaNode[] = [];
    const applyRest = (
      node: SchemaNode,
      keyword: "additionalProperties" | "unevaluatedProperties",
      known: Keywords[],
    ): void => {
      const rest = node.keywords[keyword] as SchemaNode;
      if (!rest.keywords.never) schemas.push(rest);
      else if (visit.failuresOf([rest], spot).length > 0)
        visit.fail(node, keyword, () => unexpected(key, known), { spot });
    };

    for (const node of visit.group) {
      const { keywords } = node;
      const declared = declaredFor(key, keywords);
      schemas.push(...declared);
      if (keywords.additionalProperties && declared.length === 0) applyRest(node, "additionalProperties", [keywords]);
      const [badName] = keywords.propertyNames ? visit.failuresOf([keywords.propertyNames], { value: key }) : [];
      if (badName) visit.fail(node, "propertyNames", () => `the name ${preview(key)} ${badName.describe()}`, { spot });
    }
    for (const { owner, sources } of scopes) {
      if (!sources.some((source) => evaluates(key, source))) applyRest(owner, "unevaluatedProperties", sources);
    }
    visit.report(visit.failuresOf(schemas, spot));
  }
}

function explainPresence(visit: Visit, node: SchemaNode, size: number): void {
  const {
    required = [],
    dependentRequired = [],
    dependentSchemas = [],
    minProperties = 0,
    maxProperties = size,
  } = node.keywords;
  const has = (name: string): boolean => own(visit.spot.value, name) !== undefined;
  for (const missing of required) {
    if (!has(missing)) visit.fail(node, "required", () => `missing required property ${preview(missing)}`, { missing });
  }
  for (const [name, needed] of dependentRequired) {
    for (const missing of has(name) ? needed : []) {
      const describe = (): string => `missing property ${preview(missing)}, which ${preview(name)} requires`;
      if (!has(missing)) visit.fail(node, "dependentRequired", describe, { missing });
    }
  }
  for (const [name, schema] of dependentSchemas) if (has(name)) visit.report(visit.failuresOf([schema], visit.spot));
  const properties = (number: number): string => count(number, "property", "properties");
  if (size < minProperties) visit.fail(node, "minProperties", () => `must have at least ${properties(minProperties)}`);
  if (size > maxProperties) visit.fail(node, "maxProperties", () => `must have at most ${properties(maxProperties)}`);
}

function declaredFor(key: string, { properties, patternProperties = [] }: Keywords): SchemaNode[] {
  const matched = patternProperties.filter(({ pattern }) => pattern.test(key)).map(({ node }) => node);
  const named = properties?.get(key);
  return named ? [named, ...matched] : matched;
}

const evaluates = (key: string, keywords: Keywords): boolean =>
  Boolean(keywords.additionalProperties ?? keywords.unevaluatedProperties) || declaredFor(key, keywords).length > 0;

function unexpected(key: string, known: readonly Keywords[]): string {
  const names = [...new Set(known.flatMap(({ properties }) => [...(properties?.keys() ?? [])]))];
  const patterns = known.flatMap(({ patternProperties = [] }) =>
    patternProperties.map(({ pattern }) => pattern.source),
  );
  const allowed = [names.length > 0 && listOf(names), patterns.length > 0 && `names that match ${listOf(patterns)}`];
  const hint = allowed.some(Boolean) ? `; allowed are ${allowed.filter(Boolean).join(", and ")}` : "";
  return `unexpected property ${preview(key)}${didYouMean(key, names) || hint}`;
}
