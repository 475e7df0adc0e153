// What generated code may call. A call by a short name is less bytecode, so more of the code fits V8's inlining budget.
export { isAmong } from "./equal.js";
export { isIndexLike, ownsAll, ownsOnly, valuesOf } from "./properties.js";
export { asciiTable, codePoints, isMultiple, isOverflow } from "./scalars.js";
export { isUnique } from "./unique.js";

export const isArray = Array.isArray;
export const isFiniteNumber = Number.isFinite;
export const isInteger = Number.isInteger;
export const isSafeInteger = Number.isSafeInteger;
export const prototypeOf = Object.getPrototypeOf;
export const plain: object = Object.prototype;
/** Inside a `for…in` over the same object, V8 drops this call, which it does not do for `Object.hasOwn`. */
export const owns: (this: object, key: string) => boolean = Object.prototype.hasOwnProperty;
