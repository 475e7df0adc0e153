import { whenClosed } from "../closing.js";
import type { Exchange } from "../exchange.js";
import { checkAgainstGet } from "./preconditions.js";
import { ownTarget } from "./subrequest.js";

export function isConditionalWrite({ request: { method, headers } }: Exchange): boolean {
  if (method === "GET" || method === "HEAD" || method === "OPTIONS") return false;
  return headers["if-match"] !== undefined || headers["if-none-match"] !== undefined;
}

/**
 * Holds a write's preconditions against its resource's GET, then runs it. Conditional writes to one URL take turns,
 * so that in one process two of them cannot both pass on the same state.
 */
export function writeIfUnchanged(exchange: Exchange, write: () => void): void {
  const { writesInProgress } = exchange.service;
  const key = ownTarget(exchange, []);
  const earlier = writesInProgress.get(key);
  exchange.startClock();
  const isWanted = (): boolean => !exchange.isAnswered && !exchange.isGone;
  const run = async (): Promise<void> => {
    if (isWanted()) await checkAgainstGet(exchange);
    if (isWanted()) await untilAnswered(exchange, write);
  };
  const turn = Promise.resolve(earlier).then(() =>
    atMost(
      exchange.settings.limits.timeoutMs,
      run().catch((error) => exchange.fail(error)),
    ),
  );
  writesInProgress.set(key, turn);
  turn.then(() => writesInProgress.get(key) === turn && writesInProgress.delete(key));
}

/** A handler that hangs must not keep the turn for good. */
function atMost(ms: number, work: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms).unref();
    work.then(resolve).then(() => clearTimeout(timer));
  });
}

/** Waits for the handler, not for the caller, who may leave before the write is done or be slow to read its answer. */
function untilAnswered(exchange: Exchange, write: () => void): Promise<void> {
  const { outlet, response } = exchange;
  return new Promise((resolve) => {
    exchange.outlet = {
      answer(...given) {
        resolve();
        outlet.answer(...given);
      },
      fail(...given) {
        resolve();
        outlet.fail(...given);
      },
    };
    whenClosed(response, () => response.headersSent && resolve());
    write();
  });
}
