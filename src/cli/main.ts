#!/usr/bin/env node
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { Command } from "commander";
import { exit, report } from "./exit.js";

interface CommandModule {
  register(program: Command): void;
}

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };
const program = new Command("patchboard")
  .description("Check, serve and convert the definition of an HTTP API.")
  .version(version)
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : report(error)));

try {
  const folder = new URL("commands/", import.meta.url);
  const files = readdirSync(folder).filter((name) => name.endsWith(".js"));
  const commands: CommandModule[] = await Promise.all(files.sort().map((name) => import(new URL(name, folder).href)));
  for (const { register } of commands) register(program);
  await program.parseAsync();
} catch (error) {
  process.exitCode = report(error);
}
await exit();
