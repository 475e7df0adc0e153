import { extname } from "node:path";
import type { ApiDefinition } from "../types.js";
import { loadData } from "./data.js";
import { LoadError } from "./load-error.js";
import { importModule, MODULE_EXTENSIONS } from "./module.js";

type Members = Readonly<Record<string, unknown>>;

const isObject = (value: unknown): value is Members => typeof value === "object" && value !== null;

/**
 * Reads a definition from a JSON, YAML or CSON file, or runs a module that exports one, by default or as `api`.
 * It does not check the definition: `validateApi` does, and so does `new Server`.
 */
export async function loadApi(file: string): Promise<ApiDefinition> {
  const isModule = MODULE_EXTENSIONS.includes(extname(file).toLowerCase());
  const api = isModule ? await exportedApi(file) : await loadData(file);
  if (!isObject(api) || Array.isArray(api)) {
    throw new LoadError(file, 'this is not a definition, which is an object with "mappings" and "resources"');
  }
  return api as unknown as ApiDefinition;
}

async function exportedApi(file: string): Promise<unknown> {
  const main = await (await importModule(file, { fresh: true })).default;
  if (!isObject(main)) return main;
  // A Builder has its definition in `api` too.
  if (isObject(main.api)) return main.api;
  if (Object.keys(main).length === 0) throw new LoadError(file, "it exports nothing; export the definition by default");
  // Named exports come as getters on an object that has a prototype or a tag of its own.
  return "__esModule" in main || Symbol.toStringTag in main ? Object.fromEntries(Object.entries(main)) : main;
}
