import { createRequire } from "node:module";
import type { Logger } from "./context-types.js";
import type { ServerOptions } from "./options.js";

const nothing = (): void => {};
const SILENT: Logger = { debug: nothing, info: nothing, warn: nothing, error: nothing };

let standard: Logger | undefined;

export function chooseLogger(option: ServerOptions["log"]): Logger {
  if (option === false) return SILENT;
  if (option !== true && option !== undefined) return option;
  standard ??= createStandardLogger();
  return standard;
}

/** A logger that adds these members to every line. */
export function withBindings(logger: Logger, bindings: Record<string, unknown>): Logger {
  if (logger === SILENT) return logger;
  if (logger.child) return logger.child(bindings);
  const bound = (level: "debug" | "info" | "warn" | "error"): Logger["info"] => {
    return (details, message) =>
      typeof details === "string"
        ? logger[level]?.(bindings, details)
        : logger[level]?.({ ...bindings, ...(details instanceof Error ? { err: details } : details) }, message);
  };
  return { debug: bound("debug"), info: bound("info"), warn: bound("warn"), error: bound("error") };
}

/** pino on standard output. The lines of one turn of the event loop share one write. */
function createStandardLogger(): Logger {
  const { pino } = createRequire(import.meta.url)("pino") as typeof import("pino");
  const output = pino.destination({ sync: true });
  let pending = "";
  const flush = (): void => {
    if (pending) output.write(pending);
    pending = "";
  };
  process.on("exit", flush);
  const write = (line: string): void => {
    if (!pending) setImmediate(flush);
    pending += line;
  };
  return pino({}, { write });
}
