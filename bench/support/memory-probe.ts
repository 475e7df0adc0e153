// Preloaded into a server, so that the benchmark can ask what it holds.
process.on("message", () => {
  const rss = process.memoryUsage.rss();
  globalThis.gc?.();
  process.send?.({ rss, peakRss: process.resourceUsage().maxRSS * 1024, heap: process.memoryUsage().heapUsed });
});
