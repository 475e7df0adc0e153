import type { ServerResponse } from "node:http";
import { whenClosed } from "./closing.js";

/** A request's time limit and its signal. Made on first use, since one that is answered in one turn needs neither. */
export class Lifetime {
  #controller: AbortController | undefined = undefined;
  #clock: NodeJS.Timeout | undefined = undefined;
  #isClosed = false;

  constructor(response: ServerResponse) {
    whenClosed(response, () => {
      this.#isClosed = true;
      this.stopClock();
      if (!isComplete(response)) this.abort(new DOMException("The caller has gone", "AbortError"));
    });
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    return this.#controller.signal;
  }

  get isAborted(): boolean {
    return this.#controller?.signal.aborted === true;
  }

  abort(reason: unknown): void {
    this.#controller ??= new AbortController();
    this.#controller.abort(reason);
  }

  /** Does nothing if the clock is running. */
  startClock<T>(onExpiry: (subject: T) => void, timeoutMs: number, subject: T): void {
    if (!this.#isClosed) this.#clock ??= setTimeout(onExpiry, timeoutMs, subject);
  }

  restartClock(): void {
    this.#clock?.refresh();
  }

  stopClock(): void {
    clearTimeout(this.#clock);
    this.#clock = undefined;
  }
}

/** Node ends an HTTP/2 stream that its caller has cancelled, so only `aborted` tells it from a finished one. */
function isComplete(response: ServerResponse): boolean {
  const { stream } = response as { stream?: { aborted: boolean } };
  return response.headersSent && response.writableFinished && stream?.aborted !== true;
}
