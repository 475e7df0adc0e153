import type { ServerResponse } from "node:http";
import type { Mapping } from "../definition/model.js";
import { formatTarget } from "../definition/url.js";
import { suggestion } from "../validator/suggest.js";
import { baseUrl } from "./base-url.js";
import { writeChallenges } from "./classify/authorization.js";
import type { Context, Match, Respond, UploadedFile } from "./context-types.js";
import type { Exchange } from "./exchange.js";
import { HttpError, type ResponseHeaders, snakeCase } from "./http-error.js";
import { FileContent, StreamItem } from "./send/content.js";
import { checkPreconditions, stateOf } from "./send/etag.js";
import { linkNextPage } from "./send/page.js";
import { noteLink, PendingLink } from "./shape/link.js";
import { STATUS_BY_NAME } from "./statuses.js";

/** `respond.not_found()` and its kin. They are made when asked for, since a request uses one at most. */
const SHORTHANDS: object = Object.create(Function.prototype);
for (const [name, status] of STATUS_BY_NAME) {
  Object.defineProperty(SHORTHANDS, name, {
    get(this: Respond) {
      return (content?: unknown, headers?: ResponseHeaders): void => this(status, content, headers);
    },
  });
}

const NO_FILES: AsyncIterable<UploadedFile> = { async *[Symbol.asyncIterator]() {} };

/** Its functions come from getters, so that they can be destructured and cost nothing until they are used. */
export class RequestContext implements Context {
  readonly request: Context["request"];
  readonly response: ServerResponse;
  user: unknown = undefined;
  readonly #exchange: Exchange;
  #locals: Context["locals"] | undefined = undefined;

  constructor(
    exchange: Exchange,
    readonly match: Match,
    locals?: Context["locals"],
  ) {
    this.request = exchange.request as Context["request"];
    this.response = exchange.response;
    this.#exchange = exchange;
    this.#locals = locals;
  }

  get id(): Context["id"] {
    return this.#exchange.id;
  }

  get signal(): Context["signal"] {
    return this.#exchange.signal;
  }

  get log(): Context["log"] {
    return this.#exchange.log;
  }

  get locals(): Context["locals"] {
    this.#locals ??= {};
    return this.#locals;
  }

  get files(): Context["files"] {
    return this.#exchange.files ?? NO_FILES;
  }

  get contentRange(): Context["contentRange"] {
    return this.#exchange.contentRange;
  }

  get lastEventId(): Context["lastEventId"] {
    const sent = this.request.headers["last-event-id"];
    // Browsers send it as UTF-8, and Node reads headers as Latin-1.
    return typeof sent === "string" ? Buffer.from(sent, "latin1").toString() : undefined;
  }

  get respond(): Respond {
    const respond = (status: number, content?: unknown, headers?: ResponseHeaders): void =>
      this.#exchange.answer(status, content, headers);
    return Object.setPrototypeOf(respond, SHORTHANDS);
  }

  get url(): Context["url"] {
    return (name, params) => {
      const mapping = this.#mapping(name);
      return (this.#exchange.service.foreignOrigin(mapping) ?? baseUrl(this.#exchange)) + formatTarget(mapping, params);
    };
  }

  get error(): Context["error"] {
    return (nameOrStatus, reason) => this.#exchange.fail(namedError(nameOrStatus, reason));
  }

  get unauthorized(): Context["unauthorized"] {
    return ({ message, challenges } = {}) => {
      const headers = challenges === undefined ? undefined : { "www-authenticate": writeChallenges(challenges) };
      this.#exchange.fail(new HttpError(401, message, { headers, extensions: { message: message ?? "unauthorized" } }));
    };
  }

  get file(): Context["file"] {
    return (path, options = {}) => this.#exchange.answer(200, new FileContent(path, options), options.headers);
  }

  get link(): Context["link"] {
    return (name, params, options) => {
      const target = formatTarget(this.#mapping(name), params);
      noteLink(this.#exchange, name);
      return new PendingLink(name, target, options?.optional === true);
    };
  }

  get page(): Context["page"] {
    return (items, next) => {
      if (next) linkNextPage(this.#exchange, next);
      return items;
    };
  }

  get event(): Context["event"] {
    return (data, fields = {}) => new StreamItem(data, fields);
  }

  get etag(): Context["etag"] {
    return (state) => {
      this.#exchange.state = stateOf(state);
    };
  }

  get checkPreconditions(): Context["checkPreconditions"] {
    return (state) => checkPreconditions(this.request.headers, state === undefined ? undefined : stateOf(state));
  }

  #mapping(name: string): Mapping {
    const { service, classified } = this.#exchange;
    if (classified?.route.mapping.name === name) return classified.route.mapping;
    const { mappings } = service.model;
    const mapping = mappings.get(name);
    if (mapping) return mapping;
    throw new TypeError(`There is no mapping "${name}"${suggestion(name, mappings.keys())}`);
  }
}

function namedError(nameOrStatus: string | number, reason: string | undefined): Error {
  const status = Number(nameOrStatus) || STATUS_BY_NAME.get(snakeCase(String(nameOrStatus))) || 0;
  if (!Number.isInteger(status) || status < 400 || status > 599) {
    return new Error(
      `context.error was given "${nameOrStatus}", which is no error status${reason ? `: ${reason}` : ""}`,
    );
  }
  const message = typeof nameOrStatus === "string" ? nameOrStatus : new HttpError(status).detail.toLowerCase();
  return new HttpError(status, typeof reason === "string" ? reason : undefined, { extensions: { message, reason } });
}
