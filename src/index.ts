export type { ApiDefinition } from "./definition/types.js";
export type { Context } from "./server/context-types.js";
export { HttpError } from "./server/http-error.js";
