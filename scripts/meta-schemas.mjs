// Writes the validator's generated sources: the official meta-schemas, as text that is parsed only when referred to,
// and the parts of the validator that `patchboard compile` copies into a standalone module.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { root } from "./run.mjs";

const filesIn = (folder, pattern) =>
  readdirSync(join(root, "node_modules", folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(root, "node_modules", folder, name));

const files = [
  ...filesIn("json-metaschema", /^draft-(?!.*hyper).*\.json$/),
  ...filesIn("ajv/dist/refs/json-schema-2020-12", /\.json$/),
];
const entries = files.map((file) => {
  const schema = JSON.parse(readFileSync(file, "utf8"));
  return [(schema.$id ?? schema.id).replace(/^https?:\/\/|#$/g, ""), JSON.stringify(schema)];
});

writeFileSync(
  join(root, "src/validator/meta-schemas.generated.ts"),
  `export const META_SCHEMAS: ReadonlyMap<string, string> = new Map(${JSON.stringify(entries)});\n`,
);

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
