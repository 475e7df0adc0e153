import { type CompileOptions, rootOf } from "../compile.js";
import { formatCheck } from "../formats/index.js";
import { jsonLiteral } from "../generate/code.js";
import { generate } from "../generate/generator.js";
import { reachable } from "../graph.js";
import type { JsonSchema } from "../node.js";
import { prepare } from "../prepare.js";
import { BUNDLES } from "./bundles.generated.js";
import { encodeGraph } from "./graph.js";

export interface StandaloneOptions extends Pick<CompileOptions, "draft" | "schemas"> {
  readonly formats?: boolean | undefined;
}

/** Marked pure, so that a bundler drops what its user does not import. */
const evaluated = (body: string): string => `/* @__PURE__ */ (() => {\n${body}\n})()`;
const bundled = (name: keyof typeof BUNDLES): string => evaluated(`${BUNDLES[name]}return bundle;`);

/** An ES module that validates as `compile` does, imports nothing and makes no code at run time. */
export function standaloneModule(schema: JsonSchema | object, options: StandaloneOptions = {}): string {
  const root = prepare(rootOf(schema, options), {});
  const usesFormats = [...reachable(root)].some(({ keywords }) => formatCheck(keywords, options.formats));
  return `// Written by \`patchboard compile\`. To change it, change the schema and compile again.
// @ts-nocheck
const runtime = ${bundled("runtime")};
const formatCheck = ${usesFormats ? `${bundled("formats")}.formatCheck` : "() => undefined"};
const explainer = ${bundled("explainer")};
let root;

/** @type {(data: unknown) => boolean} */
export const test = ${evaluated(generate(root, options))};

function check(data, pointsAtMissing) {
  if (test(data)) return { valid: true, errors: [] };
  root ??= explainer.decodeGraph(${jsonLiteral(encodeGraph(root))});
  return explainer.refusal(root, data, { formatCheck, pointsAtMissing });
}

/** @param {unknown} data */
export const validate = (data) => check(data, false);

export default { test, validate, "~standard": /* @__PURE__ */ explainer.standardProps(check) };
`;
}
