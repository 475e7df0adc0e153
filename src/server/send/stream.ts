import type { OutgoingHttpHeaders } from "node:http";
import type { Exchange } from "../exchange.js";
import { discard } from "./content.js";
import { type Body, writeHead } from "./head.js";
import { abortResponse } from "./problem.js";

/** How the things that a source yields become bytes. */
export interface Framing {
  encode(item: unknown): Body | Promise<Body>;
  /** Sent when the source is silent. Without one, silence is a time-out. */
  readonly heartbeat?: string;
  /** Whether callers expect to reconnect, so that an early end is no loss. */
  readonly mayEndEarly?: boolean;
}

/** How long a stream of items may hold its head back, so that a source that fails at once gets a proper refusal. */
const HEAD_DELAY_MS = 25;

/** Sends what a source yields, no faster than the caller reads. */
export class StreamSender {
  readonly #iterator: AsyncIterator<unknown> | Iterator<unknown>;
  #timer: NodeJS.Timeout | undefined;
  #isOver = false;
  #resume: (() => void) | undefined;

  constructor(
    readonly exchange: Exchange,
    readonly status: number,
    readonly headers: OutgoingHttpHeaders,
    readonly source: AsyncIterable<unknown> | Iterable<unknown>,
    readonly framing: Framing,
  ) {
    this.#iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }

  async run(): Promise<void> {
    const { exchange, framing } = this;
    const { request, response, service, signal } = exchange;
    signal.addEventListener("abort", this.#stop);
    // Bytes that belie a handler's Content-Length would be read as the start of the next response.
    response.strictContentLength = true;
    response.on("drain", () => this.#resume?.());
    try {
      if (signal.aborted) return;
      if (request.method === "HEAD") return this.#end();
      if (framing.heartbeat) {
        service.openStreams.add(this.#cut);
        this.#timer = setTimeout(() => this.#attempt(() => this.#begin()), HEAD_DELAY_MS);
        if (service.isClosing) return this.#cut();
      } else exchange.startClock();
      for (let next = await this.#iterator.next(); !next.done && !this.#isOver; next = await this.#iterator.next()) {
        const chunk = await framing.encode(next.value);
        if (this.#isOver) return;
        if (!this.#write(chunk)) await this.#drained();
        if (this.#isOver) return;
      }
      if (!this.#isOver) this.#end();
    } catch (error) {
      if (!this.#isOver) this.#fail(error);
    } finally {
      this.#stop();
    }
  }

  #begin(): void {
    const { exchange, framing } = this;
    if (exchange.response.headersSent) return;
    writeHead(exchange, this.status, this.headers);
    if (framing.heartbeat) exchange.response.flushHeaders();
    this.#awaitSource();
  }

  #write(chunk: Body): boolean {
    this.#begin();
    this.#timer?.refresh();
    const hasRoom = this.exchange.response.write(chunk, "latin1");
    // Express's compression holds bytes back until it is told not to.
    if (this.framing.heartbeat) (this.exchange.response as { flush?: () => void }).flush?.();
    return hasRoom;
  }

  #end(): void {
    if (!this.exchange.response.headersSent) writeHead(this.exchange, this.status, this.headers);
    this.exchange.response.end();
  }

  #awaitSource(): void {
    const { heartbeat } = this.framing;
    const { timeoutMs, heartbeatMs } = this.exchange.settings.limits;
    clearTimeout(this.#timer);
    this.#timer = heartbeat
      ? setTimeout(() => (this.exchange.isGone ? this.#cut() : this.#write(heartbeat)), heartbeatMs)
      : setTimeout(() => this.#fail(new Error(`The stream gave nothing for ${timeoutMs} ms`)), timeoutMs);
  }

  async #drained(): Promise<void> {
    const { timeoutMs } = this.exchange.settings.limits;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#abandon(new Error(`The caller read nothing for ${timeoutMs} ms`)), timeoutMs);
    await new Promise<void>((resolve) => {
      this.#resume = resolve;
    });
    // A fast source and a fast reader would otherwise keep every other request waiting.
    await new Promise(setImmediate);
    if (!this.#isOver) this.#awaitSource();
  }

  #attempt(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.exchange.outlet.fail(this.exchange, error);
    this.exchange.abort(error);
  }

  #abandon(reason: Error): void {
    abortResponse(this.exchange);
    this.exchange.abort(reason);
  }

  readonly #cut = (): void => {
    const reason = new DOMException("The server is closing", "AbortError");
    if (this.framing.mayEndEarly && !this.exchange.response.writableNeedDrain) {
      this.#attempt(() => this.#end());
      this.exchange.abort(reason);
    } else this.#abandon(reason);
  };

  readonly #stop = (): void => {
    if (this.#isOver) return;
    this.#isOver = true;
    clearTimeout(this.#timer);
    this.exchange.service.openStreams.delete(this.#cut);
    if (!this.exchange.response.writableEnded && this.exchange.response.headersSent) abortResponse(this.exchange);
    this.#resume?.();
    discard(this.source);
    (async () => this.#iterator.return?.())().catch((error) =>
      this.exchange.log.debug({ err: error }, "A stream failed as it was ended"),
    );
  };
}
