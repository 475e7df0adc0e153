import type { Kind } from "../kind.js";
import type { Keywords, SchemaNode } from "../node.js";
import type { CheckerOptions } from "../types.js";
import type { Code } from "./code.js";
import type { Program } from "./program.js";

/** Schemas that all hold for one value, with `$ref` and `allOf` already followed. */
export type Group = readonly Keywords[];

/** What each family of keywords may ask of the generator. Every expression is about the variable `v`. */
export interface Context {
  readonly program: Program;
  readonly options: CheckerOptions;
  /** Whether `v`, of any kind, passes all of these. */
  passes(nodes: readonly SchemaNode[]): Code;
  /** Whether `v`, known to be of this kind, passes. */
  passesAs(kind: Kind, node: SchemaNode): Code;
  groupPassesAs(kind: Kind, group: Group): Code;
  recurs(node: SchemaNode): boolean;
  /** Calls the function that `write` makes for these schemas together, or for each if merging has grown too costly. */
  call(purpose: string, group: Group, write: (context: Context, group: Group) => Code): Code;
}

export function flatten(start: readonly Keywords[]): Group {
  if (start.length === 1 && !start[0]?.ref && !start[0]?.allOf) return start;
  const found = new Set(start);
  for (const { ref, allOf } of found) {
    if (ref) found.add(ref.keywords);
    if (allOf) for (const part of allOf) found.add(part.keywords);
  }
  return [...found];
}

export const implied = (keywords: Keywords): SchemaNode => ({ schema: true, pointer: "", keywords });
