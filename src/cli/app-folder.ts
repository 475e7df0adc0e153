import { existsSync, statSync } from "node:fs";
import { basename, dirname } from "node:path";

/** The app's folder, if an argument names a folder or the app.json in one. */
export function appFolderOf(source: string): string | undefined {
  if (!existsSync(source)) return undefined;
  if (statSync(source).isDirectory()) return source;
  return basename(source).toLowerCase() === "app.json" ? dirname(source) : undefined;
}
