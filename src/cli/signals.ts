const SIGNALS = ["SIGTERM", "SIGINT"] as const;

/** Announces that something runs, and closes it on SIGTERM or SIGINT. */
export async function runUntilSignal(running: { close(): Promise<unknown> }, announcement: string): Promise<void> {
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
