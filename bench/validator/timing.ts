const WARM_UP_MS = 200;
const MEASURE_MS = 80;

/** The warm-up counts processor time, so that a busy machine does not cut it short. */
const cpuMs = (): number => process.cpuUsage().user / 1000;

/** The milliseconds of the quickest run after a warm-up, which other work on the machine disturbs least. */
export function quickest(run: () => unknown): number {
  for (const end = cpuMs() + WARM_UP_MS; cpuMs() < end; ) for (let runs = 0; runs < 5; runs++) run();
  let best = Number.POSITIVE_INFINITY;
  const end = performance.now() + MEASURE_MS;
  for (let runs = 0; runs < 3 || performance.now() < end; runs++) {
    const start = performance.now();
    run();
    best = Math.min(best, performance.now() - start);
  }
  return best;
}
