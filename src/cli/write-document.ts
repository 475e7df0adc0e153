import { writeJson, writeOutput } from "./write.js";

/** Writes data as JSON, or as YAML where the file's name asks for it. */
export async function writeDocument(document: unknown, file: string | undefined): Promise<void> {
  if (!/\.ya?ml$/i.test(file ?? "")) return writeJson(document, file);
  const { stringify } = await import("yaml");
  // Many tools still read YAML 1.1, in which a bare `no` is false.
  return writeOutput(stringify(document, { aliasDuplicateObjects: false, compat: "yaml-1.1" }), file);
}
