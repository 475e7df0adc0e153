import { extname } from "node:path";
import { parseCson } from "./coffee.js";
import { parseJson } from "./json.js";
import { LoadError } from "./load-error.js";
import { readText } from "./text.js";
import { parseYaml } from "./yaml.js";

type Parser = (text: string, file: string) => unknown;

const PARSERS = new Map<string, Parser>([
  [".json", parseJson],
  [".jsonc", parseJson],
  [".yaml", parseYaml],
  [".yml", parseYaml],
  [".cson", parseCson],
]);

export const DATA_EXTENSIONS = [...PARSERS.keys()];

/** Reads a JSON, YAML or CSON file, however it was saved. */
export async function loadData(file: string): Promise<unknown> {
  return parseData(readText(file), file, extname(file).toLowerCase());
}

/** Without a known extension, as from a pipe, text is JSON if it starts like JSON, and else YAML. */
export async function parseData(text: string, file: string, extension = ""): Promise<unknown> {
  if (text.trim() === "") throw new LoadError(file, "there is nothing in it");
  if (text.startsWith("```"))
    throw new LoadError(file, "it starts with a Markdown fence; remove the lines of ```", { line: 1 });
  const parse = PARSERS.get(extension) ?? (/^\s*[{[/]/.test(text) ? parseJson : parseYaml);
  try {
    return await parse(text, file);
  } catch (cause) {
    throw cause instanceof RangeError ? new LoadError(file, "it is nested too deeply", undefined, { cause }) : cause;
  }
}
