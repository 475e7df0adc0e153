import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Classified } from "./classify/classify.js";
import type { ContentRange, Context, Logger, UploadedFile } from "./context-types.js";
import type { ResponseHeaders } from "./http-error.js";
import { withBindings } from "./log.js";
import { refusal } from "./refusal.js";
import type { Service } from "./service.js";
import type { Settings } from "./settings.js";

export type ServedRequest = IncomingMessage & { body?: unknown };

export interface Answer {
  readonly status: number;
  readonly content: unknown;
  readonly headers: ResponseHeaders | undefined;
}

/** Where an exchange's result goes: to the caller, or to the exchange that started it. */
export interface Outlet {
  answer(exchange: Exchange, answer: Answer): void;
  fail(exchange: Exchange, error: unknown): void;
}

const REQUEST_ID = /^[\w.:=+/-]{1,128}$/;

/** One request on its way through the stages. Handlers see it through its context. */
export class Exchange {
  readonly settings: Settings;
  /** The exchange that has the caller: this one, unless it is a link, a property route or a precondition's GET. */
  readonly root: Exchange;
  context!: Context;
  /** Unset where the request was refused before it found an action. */
  classified!: Classified;
  isAnswered = false;
  /** The request's body is being read, so a time-out is the caller's doing. */
  isReceiving = false;
  wasReadWhole = false;
  /** The caller has sent `Expect: 100-continue`, and waits. */
  awaitsContinue = false;
  /** The response shows something that depends on credentials. */
  isPrivate = false;
  /** What `context.etag` was given. */
  state: string | undefined = undefined;
  contentRange: ContentRange | undefined = undefined;
  files: AsyncIterable<UploadedFile> | undefined = undefined;

  #id: string | undefined = undefined;
  #log: Logger | undefined = undefined;
  #controller: AbortController | undefined = undefined;
  #clock: NodeJS.Timeout | undefined = undefined;
  #isWatching = false;

  constructor(
    readonly service: Service,
    readonly request: ServedRequest,
    readonly response: ServerResponse,
    readonly outlet: Outlet,
    root?: Exchange,
  ) {
    this.settings = service.settings;
    this.root = root ?? this;
  }

  get id(): string {
    const sent = this.request.headers["x-request-id"];
    this.root.#id ??= typeof sent === "string" && REQUEST_ID.test(sent) ? sent : randomUUID();
    return this.root.#id;
  }

  get log(): Logger {
    this.root.#log ??= withBindings(this.service.log, { reqId: this.id });
    return this.root.#log;
  }

  get signal(): AbortSignal {
    const { root } = this;
    if (!root.#controller) {
      root.#controller = new AbortController();
      root.#watch();
    }
    return root.#controller.signal;
  }

  /** Whether the caller has gone. */
  get isGone(): boolean {
    const { request, response } = this.root;
    return request.socket.destroyed || (response as { stream?: { destroyed: boolean } }).stream?.destroyed === true;
  }

  get isAborted(): boolean {
    return this.root.#controller?.signal.aborted === true;
  }

  answer(status: number, content?: unknown, headers?: ResponseHeaders): void {
    if (this.isAnswered || this.response.headersSent) {
      this.log[this.isAborted ? "debug" : "warn"](
        `${this.#name} answered a second time, with ${status}; that is ignored`,
      );
      discard(content);
      return;
    }
    this.isAnswered = true;
    try {
      this.outlet.answer(this, { status, content, headers });
    } catch (error) {
      discard(content);
      this.outlet.fail(this, error);
    }
  }

  fail(error: unknown): void {
    if (this.isAnswered) {
      this.log[this.isAborted ? "debug" : "error"](
        { err: error },
        `${this.#name} failed after its request was answered`,
      );
      return;
    }
    this.isAnswered = true;
    this.outlet.fail(this, error);
  }

  /** Ends the exchange from outside the handler, which learns of it by its signal. */
  interrupt(error: unknown): void {
    const wasUnsent = !this.response.headersSent;
    this.isAnswered = true;
    if (wasUnsent) this.outlet.fail(this, error);
    this.abort(error);
  }

  abort(reason: unknown): void {
    this.root.#controller ??= new AbortController();
    this.root.#controller.abort(reason);
  }

  /** Notes a link, even one that will be left out: its absence tells of the caller's credentials too. */
  noteLink(mapping: string): void {
    for (const action of this.service.model.mappings.get(mapping)?.resource.actions.values() ?? []) {
      if (action.method === "GET" && action.authorization) this.root.isPrivate = true;
    }
  }

  /** Makes sure that the time limit is running. A request that is answered in one turn never needs it. */
  startClock(): void {
    if (this.root !== this || this.#clock || this.response.headersSent) return;
    this.#clock = setTimeout(Exchange.#expire, this.settings.limits.timeoutMs, this);
    this.#watch();
  }

  restartClock(): void {
    this.#clock?.refresh();
  }

  stopClock(): void {
    if (this.#clock) clearTimeout(this.#clock);
    this.#clock = undefined;
  }

  get #name(): string {
    return this.classified ? `The handler of ${this.classified.route.name}` : "A hook";
  }

  static #expire(exchange: Exchange): void {
    exchange.#clock = undefined;
    if (exchange.response.headersSent) return;
    const { timeoutMs } = exchange.settings.limits;
    const isCallerSlow = exchange.isReceiving && !exchange.request.complete && exchange.request.readableLength === 0;
    exchange.interrupt(
      isCallerSlow
        ? refusal("request_timeout", `The request did not arrive within ${timeoutMs} ms.`, {
            headers: { connection: "close" },
          })
        : refusal("answer_timeout", `No answer was ready within ${timeoutMs} ms.`),
    );
  }

  #watch(): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    const { response } = this;
    const onClose = (): void => {
      this.stopClock();
      if (!response.writableFinished || !response.headersSent)
        this.abort(new DOMException("The caller has gone", "AbortError"));
    };
    if (this.isGone) onClose();
    else response.on("close", onClose);
  }
}

/** Lets go of a stream that will not be sent. */
export function discard(content: unknown): void {
  const stream = content as { destroy?: unknown; pipe?: unknown } | null | undefined;
  if (typeof stream?.pipe === "function" && typeof stream.destroy === "function") stream.destroy();
  else if (content instanceof ReadableStream && !content.locked) content.cancel().catch(() => {});
}
