import type { JsonObject } from "../json.js";

export const isIndexLike = (key: string): boolean => key !== "" && key.charCodeAt(0) >= 48 && key.charCodeAt(0) <= 57;

/** An object with index keys, which come first, is as slow to list as to read by key. */
export const valuesOf = (object: object, firstKey: string): unknown[] | null =>
  isIndexLike(firstKey) ? null : Object.values(object);

// These two are for the objects that generated code cannot vouch for at a glance, such as those with no prototype.

export const ownsAll = (object: object, names: readonly string[]): boolean =>
  names.every((name) => Object.hasOwn(object, name));

export const ownsOnly = (object: JsonObject, names: readonly string[]): boolean =>
  Object.keys(object).every((key) => object[key] === undefined || names.includes(key));
