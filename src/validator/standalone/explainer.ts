// What a standalone module needs for `validate`. The build bundles it into text.
export { refusal } from "../explain/index.js";
export { standardProps } from "../standard-schema.js";
export { decodeGraph } from "./graph.js";
