export type { OpenApiDocument } from "./document.js";
export { toOpenAPI } from "./export/index.js";
