import { createRequire } from "node:module";
import { resolve } from "node:path";
import { LoadError } from "./load-error.js";

/** Where a package is installed, as seen from a file. */
export function findPackage(name: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(name);
  } catch {
    return undefined;
  }
}

/** An optional package that a user's file needs: the one beside that file, else the one beside Patchboard. */
export function requirePeer<T>(name: string, neededBy: string): T {
  const path = findPackage(name, resolve(neededBy)) ?? findPackage(name, import.meta.url);
  if (!path) throw new LoadError(neededBy, `this needs the package ${name}; install it with "npm install ${name}"`);
  return createRequire(import.meta.url)(path);
}
