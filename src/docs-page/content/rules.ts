import type { SchemaNode } from "../../validator/node.js";
import { range } from "./notes.js";

type Rule = [words: string, node: SchemaNode | undefined];

/** The schemas inside a schema, other than its properties and plain items, each with the words that lead to it. */
export function rulesOf({ keywords }: SchemaNode): [words: string, node: SchemaNode][] {
  const { prefixItems, patternProperties = [], dependentSchemas = [] } = keywords;
  const branches = (first: string, nodes: SchemaNode[] = []): Rule[] =>
    nodes.map((node, index) => [index === 0 ? first : "or", node]);
  // Where nothing else is allowed, a note says so.
  const unlessClosed = (node: SchemaNode | undefined): SchemaNode | undefined =>
    node?.keywords.never || node?.schema === true ? undefined : node;
  const rules: Rule[] = [
    ...patternProperties.map(({ pattern, node }): Rule => [`keys that match ${pattern.source}`, node]),
    [
      keywords.properties || keywords.patternProperties ? "other keys" : "any key",
      unlessClosed(keywords.additionalProperties ?? keywords.unevaluatedProperties),
    ],
    ["the keys themselves", keywords.propertyNames],
    ...(prefixItems ?? []).map((node, index): Rule => [`item ${index + 1}`, node]),
    ["other items", unlessClosed((prefixItems && keywords.items) ?? keywords.unevaluatedItems)],
    [`contains ${range(keywords.minContains ?? 1, keywords.maxContains)}`, keywords.contains],
    ...branches("exactly one of", keywords.oneOf),
    ...branches("any of", keywords.anyOf),
    ["but not", keywords.not],
    ["if", keywords.if],
    ["then", keywords.then],
    ["else", keywords.else],
    ...[...dependentSchemas].map(([name, node]): Rule => [`if ${name} is there`, node]),
  ];
  return rules.filter((rule): rule is [string, SchemaNode] => rule[1] !== undefined);
}
