import { Cache } from "./cache/cache.js";
import { inTime } from "./http/attempt.js";
import { exchange } from "./http/exchange.js";
import { mergeHeaders, withoutCredentials } from "./http/headers.js";
import { type Answer, type ApiRequest, describe, type Effective } from "./http/types.js";
import type { CallOptions, ClientOptions } from "./options.js";
import { problemOf, ResponseError } from "./response/error.js";
import { type Caller, ResponseContext } from "./response/response.js";
import type { ClientResponse } from "./response-types.js";
import type { HeaderMap } from "./transport/types.js";

const DEFAULTS = { timeoutMs: 30_000, retries: 2, maxBytes: 128 << 20 };

/** What one client's requests share: their origin, their credentials and the cache. */
export class Session implements Caller {
  readonly origin: string;
  readonly options: ClientOptions;
  readonly cache: Cache | undefined;

  constructor(origin: string, options: ClientOptions) {
    const { cache = true } = options;
    this.origin = origin;
    this.options = options;
    this.cache = cache ? new Cache(cache === true ? {} : cache) : undefined;
  }

  effective(call: CallOptions): Effective {
    const { options } = this;
    // A spread that is followed by new keys is slow enough to show in a profile of calls.
    return Object.assign({}, call, {
      fetch: options.fetch,
      authorization: call.authorization ?? options.authorization,
      timeoutMs: call.timeoutMs ?? options.timeoutMs ?? DEFAULTS.timeoutMs,
      retries: call.retries ?? options.retries ?? DEFAULTS.retries,
      maxBytes: call.maxBytes ?? options.maxBytes ?? DEFAULTS.maxBytes,
      validate: call.validate ?? options.validate,
      parsers: call.parsers ? { ...options.parsers, ...call.parsers } : options.parsers,
    });
  }

  /** The client's headers under those of one request, whose own credentials win over a header that is sent with all. */
  headersOf(call: Pick<CallOptions, "authorization" | "headers">): HeaderMap {
    const headers = mergeHeaders(this.options.headers, call.headers);
    if (call.authorization !== undefined) delete headers.authorization;
    return headers;
  }

  /** The only way to the network, so the only place where credentials are added or withheld. */
  async send(request: ApiRequest): Promise<Answer> {
    request.options.signal?.throwIfAborted();
    const authorized = await this.authorize(request);
    const answer = await (this.cache ? this.cache.exchange(authorized) : exchange(authorized));
    return this.accept(answer, request);
  }

  async authorize(request: ApiRequest): Promise<ApiRequest> {
    const { method, url, headers, options } = request;
    if (url.origin !== this.origin) return { ...request, headers: withoutCredentials(headers) };
    const given = headers.authorization ?? options.authorization;
    const authorization = typeof given === "function" ? await inTime(given({ method, url: url.href }), request) : given;
    if (authorization && typeof authorization !== "string") {
      throw new TypeError('`authorization` is the text of the header, such as "Bearer abc"');
    }
    return authorization ? { ...request, headers: { ...headers, ...mergeHeaders({ authorization }) } } : request;
  }

  /** Throws if the answer is a refusal. */
  accept(answer: Answer, request: ApiRequest): Answer {
    const { status, url } = answer;
    if (status < 400) return answer;
    const isWithheld = status === 401 && url.origin !== this.origin;
    const note = isWithheld ? ` (credentials go only to ${this.origin})` : "";
    const response = new ResponseContext(answer, request, this) as ClientResponse;
    throw new ResponseError(`${describe(request)} answered ${status}${note}`, problemOf(answer), response);
  }
}
