import type { JsonObject } from "../json.js";

// For the objects that generated code cannot vouch for at a glance, such as those with an unusual prototype.

export const ownsAll = (object: object, names: readonly string[]): boolean =>
  names.every((name) => Object.hasOwn(object, name));

export const ownsOnly = (object: JsonObject, names: readonly string[]): boolean =>
  Object.keys(object).every((key) => object[key] === undefined || names.includes(key));
