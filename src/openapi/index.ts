export type { OpenApiDocument } from "./document.js";
export { toOpenAPI } from "./export/checked.js";
export { fromOpenAPI, type ImportOptions } from "./import/index.js";
export type { Loss } from "./import/source.js";
