import type { SchemaNode } from "../../validator/node.js";

/** How a schema is read at one place. A schema that is read in two ways is written twice. */
export interface Reading {
  readonly isPatch: boolean;
  /** The dynamic anchors in scope. With these known, a dynamic reference can be written as a plain one. */
  readonly scope: ReadonlyMap<string, SchemaNode>;
}

export const PLAIN: Reading = { isPatch: false, scope: new Map() };

/** The reading inside a schema. Of two anchors with one name, the outer holds. */
export function enter(reading: Reading, { dynamicAnchors }: SchemaNode): Reading {
  return dynamicAnchors?.size ? { ...reading, scope: new Map([...dynamicAnchors, ...reading.scope]) } : reading;
}

export function readingKey({ isPatch, scope }: Reading): string {
  return JSON.stringify([isPatch, ...[...scope].map(([anchor, { pointer }]) => [anchor, pointer]).sort()]);
}
