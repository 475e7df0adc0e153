import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Installs packages that the project does not depend on into a temporary folder, which goes when the process ends. */
export function installTemporarily(packages: readonly string[]): string {
  const folder = mkdtempSync(join(tmpdir(), "patchboard-openapi-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  console.log(`Installing ${packages.join(", ")} into a temporary folder.`);
  const flags = ["--prefix", folder, "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  execFileSync("npm", ["install", ...flags, ...packages], { stdio: ["ignore", "ignore", "inherit"] });
  return folder;
}
