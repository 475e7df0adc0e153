import type { Keywords, SchemaNode } from "../node.js";
import { type Code, FALSE, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";

/** What a group of schemas asks of an object's properties. */
export interface Shape {
  readonly checks: ReadonlyMap<string, Code>;
  readonly required: ReadonlySet<string>;
  /** The required properties whose check refuses `undefined`. */
  readonly typed: ReadonlySet<string>;
  /**
   * The properties to check last. If the branches of a union each went down into one before they saw
   * that they were the wrong branch, every level of a document would double the time.
   */
  readonly recursive: ReadonlySet<string>;
  /** What holds for the keys that have no check. */
  readonly others: "allowed" | "refused" | "checked";
}

export const looksAtEveryKey = (keywords: Keywords): boolean =>
  Boolean(keywords.patternProperties?.length || keywords.propertyNames || keywords.minProperties) ||
  keywords.maxProperties !== undefined;

export function shapeOf(context: Context, group: Group): Shape {
  const rest = context.passes(group.flatMap(({ additionalProperties }) => additionalProperties ?? []));
  const others = group.some(looksAtEveryKey)
    ? "checked"
    : rest === TRUE
      ? "allowed"
      : rest === FALSE
        ? "refused"
        : "checked";
  const required = new Set(group.flatMap((keywords) => keywords.required ?? []));
  const checks = new Map<string, Code>();
  const typed = new Set<string>();
  const recursive = new Set<string>();
  const note = (name: string): void => {
    if (checks.has(name)) return;
    const nodes = schemasFor(name, group);
    const check = context.passes(nodes);
    if (check === TRUE && others === "allowed" && !required.has(name)) return;
    checks.set(name, check);
    if (required.has(name) && nodes.some((node) => context.passesAs("other", node) === FALSE)) typed.add(name);
    if (nodes.some((node) => context.recurs(node))) recursive.add(name);
  };
  for (const name of required) note(name);
  for (const { properties } of group) if (properties) for (const name of properties.keys()) note(name);
  return { checks, required, typed, recursive, others };
}

/** A declared name is matched against the patterns here, and so never at run time. */
function schemasFor(name: string, group: Group): SchemaNode[] {
  const nodes: SchemaNode[] = [];
  for (const { properties, patternProperties, additionalProperties } of group) {
    const before = nodes.length;
    const declared = properties?.get(name);
    if (declared) nodes.push(declared);
    if (patternProperties) for (const { pattern, node } of patternProperties) if (pattern.test(name)) nodes.push(node);
    if (additionalProperties && nodes.length === before) nodes.push(additionalProperties);
  }
  return nodes;
}
