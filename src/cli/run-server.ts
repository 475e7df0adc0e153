import { type Command, InvalidArgumentError } from "commander";

/** What the flags of `withAddress` give. A flag that is not used leaves no key, so this can be spread over options. */
export interface Address {
  port?: number;
  host?: string;
}

export interface Closable {
  close(): Promise<unknown>;
}

export interface Listenable extends Closable {
  readonly url: string;
  listen(): Promise<unknown>;
}

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

export function withAddress(command: Command): Command {
  return command
    .option("-p, --port <number>", "the port to listen on; 0 takes a free one (default: PORT, else 1979)", parsePort)
    .option("--host <address>", "the address to listen on (default: 127.0.0.1)");
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("A port is from 0 to 65535.");
  return Number(text);
}

/** Listens, says where, and returns once a signal has come and the running requests have been answered. */
export async function runServer(server: Listenable): Promise<void> {
  await server.listen();
  await runUntilSignal(server, `Listening on ${server.url}`);
}

/** Announces that something runs, and closes it on SIGTERM or SIGINT. */
export async function runUntilSignal(running: Closable, announcement: string): Promise<void> {
  // The listeners stay, because a terminal and a parent such as npm may each send the signal.
  const signalled = new Promise((stop) => {
    for (const signal of SIGNALS) process.on(signal, stop);
  });
  process.stdout.write(`${announcement}\n`);
  await signalled;
  // A later Ctrl-C is a person who will not wait.
  setTimeout(() => process.once("SIGINT", () => process.exit(130)), 1000).unref();
  await running.close();
}
