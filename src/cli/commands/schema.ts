import { readFile } from "node:fs/promises";
import { Argument, type Command } from "commander";
import { writeOutput } from "../write.js";

export function registerSchema(program: Command): void {
  program
    .command("schema")
    .description("print the JSON Schema of a definition, of an app.json, or the base schema")
    .addArgument(
      new Argument("[which]", "the schema to print").choices(["definition", "app", "base"]).default("definition"),
    )
    .action(async (which: string) => {
      await writeOutput(await readFile(new URL(import.meta.resolve(`patchboard/api-schema/${which}.json`)), "utf8"));
    });
}
