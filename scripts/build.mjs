import { chmodSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { node, root, run, tsc } from "./run.mjs";

if (!existsSync(join(root, "node_modules/typescript-7"))) {
  // The install ends by running this script as `prepare`, so it builds too.
  run("npm", ["ci", "--include=dev"], { shell: process.platform === "win32" });
} else {
  if (existsSync(join(root, "scripts/meta-schemas.mjs"))) node("scripts/meta-schemas.mjs");
  rmSync(join(root, "dist"), { recursive: true, force: true });
  tsc("--project", ".");
  if (existsSync(join(root, "dist/cli/main.js"))) chmodSync(join(root, "dist/cli/main.js"), 0o755);
}
