import { dirname, relative, sep } from "node:path";
import { type Command, Option } from "commander";
import type { Draft, JsonSchema } from "../../validator/node.js";
import { readData } from "../read.js";
import { writeOutput } from "../write.js";

interface Flags {
  readonly output?: string;
  readonly draft?: Draft;
  readonly formats: boolean;
  readonly ref?: string[];
}

const DRAFTS: readonly Draft[] = ["3", "4", "6", "7", "2019-09", "2020-12"];

export function registerCompile(program: Command): void {
  program
    .command("compile")
    .description("write a JSON Schema as a standalone validator module, which needs no eval")
    .argument("<schema>", "a JSON, YAML or CSON file")
    .option("-o, --output <file>", "write to a file instead of standard output")
    .addOption(new Option("--draft <draft>", "the draft of a schema that has no $schema").choices(DRAFTS))
    .option("--no-formats", "do not assert formats")
    .option("--ref <[uri=]file>", "a schema that $ref may point at; repeat for more", collect)
    .action(async (source: string, { output, draft, formats, ref = [] }: Flags) => {
      const { standaloneModule } = await import("../../validator/standalone/index.js");
      const schema = (await readData(source)) as JsonSchema;
      const others = await Promise.all(ref.map((entry) => readReferenced(entry, source)));
      await writeOutput(standaloneModule(schema, { draft, formats, schemas: Object.fromEntries(others) }), output);
    });
}

const collect = (entry: string, earlier: string[] = []): string[] => [...earlier, entry];

/** Without a URI, a file is known by its id and by its path from the main schema. */
async function readReferenced(entry: string, source: string): Promise<[uri: string, schema: JsonSchema]> {
  const split = entry.lastIndexOf("=");
  const file = entry.slice(split + 1);
  const uri = split > 0 ? entry.slice(0, split) : relative(dirname(source), file).replaceAll(sep, "/");
  return [uri, (await readData(file)) as JsonSchema];
}
