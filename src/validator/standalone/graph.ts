import { reachable } from "../graph.js";
import type { SchemaNode } from "../node.js";

/** A scalar as it is, or `[n]` for the nth entry. */
type Value = string | number | boolean | null | [number];
export type Entry = ["regexp", string, string] | ["array", Value[]] | ["object" | "map", [string, Value][]];

/** Writes a schema's nodes as JSON, keeping what is shared or circular. The first entry is the root. */
export function encodeGraph(root: SchemaNode): Entry[] {
  const indexes = new Map<object, number>([[root, 0]]);
  const refer = (value: unknown): Value => {
    if (typeof value !== "object" || value === null) return value as Value;
    if (!indexes.has(value)) indexes.set(value, indexes.size);
    return [indexes.get(value) as number];
  };
  const members = (pairs: [string, unknown][]): [string, Value][] =>
    pairs.filter(([, value]) => value !== undefined).map(([key, value]) => [key, refer(value)]);

  const nodes = reachable(root);
  const entries: Entry[] = [];
  for (const value of indexes.keys()) {
    if (value instanceof RegExp) entries.push(["regexp", value.source, value.flags]);
    else if (value instanceof Map) entries.push(["map", members([...value])]);
    else if (Array.isArray(value)) entries.push(["array", value.map(refer)]);
    else if (!nodes.has(value as SchemaNode)) entries.push(["object", members(Object.entries(value))]);
    else {
      const { schema, pointer, keywords } = value as SchemaNode;
      entries.push(["object", members(Object.entries({ schema, pointer, keywords }))]);
    }
  }
  return entries;
}

export function decodeGraph(entries: readonly Entry[]): SchemaNode {
  const values = entries.map((entry): object => {
    if (entry[0] === "regexp") return new RegExp(entry[1], entry[2]);
    return entry[0] === "map" ? new Map() : entry[0] === "array" ? [] : {};
  });
  const revive = (value: Value): unknown => (Array.isArray(value) ? values[value[0]] : value);
  for (const [index, [kind, members]] of entries.entries()) {
    const target = values[index];
    if (kind === "array") for (const item of members) (target as unknown[]).push(revive(item));
    else if (kind === "map")
      for (const [key, value] of members) (target as Map<string, unknown>).set(key, revive(value));
    else if (kind === "object") {
      // Defined, because assigning to `__proto__` would set a prototype.
      for (const [key, value] of members)
        Object.defineProperty(target, key, { value: revive(value), enumerable: true });
    }
  }
  return values[0] as SchemaNode;
}
