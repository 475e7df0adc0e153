import { loadData, parseData } from "../definition/load/data.js";
import { loadApi } from "../definition/load/index.js";
import { LoadError } from "../definition/load/load-error.js";
import type { ApiDefinition } from "../definition/types.js";
import { fetchText, isUrl } from "./fetch-text.js";

/** Any JSON, YAML or CSON file, or the JSON or YAML at a URL. */
export async function readData(source: string): Promise<unknown> {
  return isUrl(source) ? parseData(await fetchText(source), source) : loadData(source);
}

/** The definition in a file of any kind, or of the server at a URL, before it is checked. */
export async function readUnchecked(source: string): Promise<unknown> {
  return isUrl(source) ? readData(source) : loadApi(source);
}

/** The definition in a file of any kind, or of the server at a URL. One that has errors is refused with all of them. */
export async function readDefinition(source: string): Promise<ApiDefinition> {
  const api = await readUnchecked(source);
  const { assertValidApi, DefinitionError } = await import("../definition/validate.js");
  try {
    assertValidApi(api);
  } catch (cause) {
    throw cause instanceof DefinitionError ? new LoadError(source, cause.message, undefined, { cause }) : cause;
  }
  return api as ApiDefinition;
}
