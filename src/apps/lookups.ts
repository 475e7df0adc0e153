import { pointerTo } from "../definition/pointer.js";
import { own } from "../validator/json.js";

/** All that a look-up can see of one request. */
export interface Scope {
  readonly req: { query: unknown; params: unknown; body: unknown; headers: unknown };
  readonly res: { locals: Record<string, unknown> };
}

export type Expander = (scope: Scope) => unknown;

export const ROOTS = ["$req.query", "$req.params", "$req.body", "$req.headers", "$res.locals"];

export const isLookup = (value: unknown): boolean => typeof value === "string" && /^\$re[qs](?:\.|$)/.test(value);

/** Each string at any depth of a value, with its pointer. */
export function stringsIn(value: unknown, pointer: string): { text: string; pointer: string }[] {
  if (typeof value === "string") return [{ text: value, pointer }];
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, member]) => stringsIn(member, pointerTo(pointer, key)));
}

/** Only the route's own text is searched for look-ups, once. What they find is never looked at again. */
export function compileExpander(value: unknown): Expander {
  if (isLookup(value)) return compileLookup(String(value));
  if (typeof value !== "object" || value === null) return () => value;
  if (Array.isArray(value)) {
    const items = value.map(compileExpander);
    return (scope) => items.map((item) => item(scope));
  }
  const members = Object.entries(value).map(([key, member]) => [key, compileExpander(member)] as const);
  return (scope) => Object.fromEntries(members.map(([key, member]) => [key, member(scope)]));
}

function compileLookup(text: string): Expander {
  // Node gives the names of headers in lower case.
  const keys = (text.startsWith("$req.headers.") ? text.toLowerCase() : text).slice(1).split(".");
  if (keys.length < 2) return () => undefined;
  return (scope) => {
    let found: unknown = scope;
    for (const key of keys) found = own(found, key);
    return found;
  };
}
