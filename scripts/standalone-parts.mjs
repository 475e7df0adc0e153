// Writes the parts of the validator that `patchboard compile` copies into a standalone module, as text.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { root } from "./run.mjs";

function bundle(entry) {
  const options = { bundle: true, minify: true, format: "iife", globalName: "bundle", target: "es2022", write: false };
  return buildSync({ ...options, entryPoints: [join(root, "src/validator", entry)] }).outputFiles[0].text;
}

const bundles = {
  runtime: bundle("runtime/index.ts"),
  formats: bundle("formats/index.ts"),
  explainer: bundle("standalone/explainer.ts"),
};
writeFileSync(
  join(root, "src/validator/standalone/bundles.generated.ts"),
  `export const BUNDLES = ${JSON.stringify(bundles)};\n`,
);
