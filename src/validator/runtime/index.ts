// What generated code may call.
export { isAmong } from "./equal.js";
export { codePoints, isMultiple, isOverflow } from "./scalars.js";
export { isUnique } from "./unique.js";
