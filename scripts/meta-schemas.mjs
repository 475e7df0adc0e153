// Writes the official meta-schemas into the validator's source, as text that is parsed only when referred to.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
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
