import type { ApiDefinition } from "../definition/types.js";
import type { Loose } from "./context-types.js";
import type { ServerOptions } from "./options.js";
import { type Middleware, Runtime } from "./runtime.js";
import type { HandlerSource } from "./typing/handlers.js";

/** Serves a definition. The constructor throws a `DefinitionError` that lists all that is wrong with it. */
export class Server<const Api extends ApiDefinition = ApiDefinition, User = Loose> {
  /** For `http.createServer`, Connect and Express. Unknown paths go to `next`, where there is one. */
  readonly handler: Middleware;
  /** Answers a Fetch API request, with no socket. */
  readonly fetch: (input: Request | URL | string, init?: RequestInit) => Promise<Response>;
  readonly #runtime: Runtime;

  /** The second argument may also be the options with `handlers` among them, as in the original Patchboard. */
  constructor(
    api: Api,
    // One signature, not two: overloads would report each mistake in a handler twice, and far from its place.
    handlers: HandlerSource<Api, User> | (ServerOptions<User> & { handlers: HandlerSource<Api, User> }),
    options?: ServerOptions<User>,
  );
  constructor(api: ApiDefinition, second: unknown, options?: ServerOptions) {
    if (options === undefined && isOriginalForm(api, second)) {
      const { handlers, ...rest } = second;
      this.#runtime = new Runtime(api, handlers, { ...rest, authenticate: rest.authenticate ?? "handlers" }, true);
    } else this.#runtime = new Runtime(api, second ?? {}, options ?? {}, false);
    this.handler = this.#runtime.handler;
    this.fetch = this.#runtime.fetch;
  }

  /** The `url` option, or else where the server listens. It has no trailing slash. */
  get url(): string {
    return this.#runtime.url;
  }

  async listen(): Promise<this> {
    await this.#runtime.listen();
    return this;
  }

  /** The original's name for `listen`. */
  run(): Promise<this> {
    return this.listen();
  }

  /** Stops accepting, ends open streams, lets running requests finish, and releases what the handlers hold. */
  close(): Promise<void> {
    return this.#runtime.close();
  }
}

function isOriginalForm(api: ApiDefinition, second: unknown): second is ServerOptions & { handlers: unknown } {
  const handlers = (second as { handlers?: unknown } | undefined)?.handlers;
  if (handlers === undefined || typeof second !== "object") return false;
  // A resource may be called "handlers" too, and then its members are functions.
  return (
    !api?.resources?.handlers ||
    typeof handlers === "function" ||
    Object.values(handlers ?? {}).every((member) => typeof member === "object" && !Array.isArray(member))
  );
}
