import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Classified } from "./classify/classify.js";
import { isGone } from "./closing.js";
import type { ContentRange, Context, Logger, UploadedFile } from "./context-types.js";
import type { ResponseHeaders } from "./http-error.js";
import { Lifetime } from "./lifetime.js";
import { withBindings } from "./log.js";
import { refusal } from "./refusal.js";
import { discard } from "./send/content.js";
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
  #lifetime: Lifetime | undefined = undefined;

  constructor(
    readonly service: Service,
    readonly request: ServedRequest,
    readonly response: ServerResponse,
    public outlet: Outlet,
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
    return this.#life.signal;
  }

  /** Whether the caller has gone. */
  get isGone(): boolean {
    return isGone(this.root.response);
  }

  get isAborted(): boolean {
    return this.root.#lifetime?.isAborted === true;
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
    this.#life.abort(reason);
  }

  /** Makes sure that the time limit is running. */
  startClock(): void {
    if (this.root === this && !this.response.headersSent)
      this.#life.startClock(expire, this.settings.limits.timeoutMs, this);
  }

  restartClock(): void {
    this.#lifetime?.restartClock();
  }

  stopClock(): void {
    this.#lifetime?.stopClock();
  }

  get #life(): Lifetime {
    this.root.#lifetime ??= new Lifetime(this.root.response);
    return this.root.#lifetime;
  }

  get #name(): string {
    return this.classified ? `The handler of ${this.classified.route.name}` : "A hook";
  }
}

function expire(exchange: Exchange): void {
  const { request, response, settings } = exchange;
  exchange.stopClock();
  if (response.headersSent) return;
  const within = `within ${settings.limits.timeoutMs} ms.`;
  const isCallerSlow = exchange.isReceiving && !request.complete && request.readableLength === 0;
  exchange.interrupt(
    isCallerSlow
      ? refusal("request_timeout", `The request did not arrive ${within}`, { headers: { connection: "close" } })
      : refusal("answer_timeout", `No answer was ready ${within}`),
  );
}
