import { type Command, InvalidArgumentError } from "commander";

/** What the flags of `withAddress` give. A flag that is not used leaves no key, so this can be spread over options. */
export interface Address {
  port?: number;
  host?: string;
}

export function withAddress(command: Command): Command {
  return command
    .option("-p, --port <number>", "the port to listen on; 0 takes a free one (default: PORT, else 1979)", parsePort)
    .option("--host <address>", "the address to listen on (default: 127.0.0.1)");
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("A port is from 0 to 65535.");
  return Number(text);
}
