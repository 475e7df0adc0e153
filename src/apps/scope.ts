import type { IncomingMessage, ServerResponse } from "node:http";
import type { HookContext } from "../server/context-types.js";
import { addExpressMethods } from "./express.js";
import type { Scope } from "./lookups.js";
import { type Middleware, runMiddleware } from "./middleware.js";
import { pathOf } from "./query.js";

type AppRequest = IncomingMessage & Scope["req"] & { path?: string; originalUrl?: string | undefined };
type AppResponse = ServerResponse & Partial<Scope["res"]>;

export function scopeOf({ request, response, match }: HookContext, query: unknown): Scope {
  const { body, headers } = request;
  return { req: { query, params: match.path ?? {}, body, headers }, res: { locals: localsOf(response) } };
}

// With no prototype, a step may return `__proto__` like any other name.
const localsOf = (response: AppResponse): Record<string, unknown> => response.locals ?? Object.create(null);

/** Runs the middleware on a `req` and a `res` that have what Express would give them. */
export function passMiddleware(
  chain: readonly Middleware[],
  context: HookContext,
  scope: Scope,
): boolean | Promise<boolean> {
  const req = context.request as AppRequest;
  const res: AppResponse = context.response;
  // Mounted in Express, this is a getter that cannot be assigned to.
  if (Reflect.has(req, "query")) Object.defineProperty(req, "query", { writable: true, configurable: true });
  req.query = scope.req.query;
  req.params = scope.req.params;
  req.path ??= pathOf(req.url);
  req.originalUrl ??= req.url;
  res.locals = scope.res.locals;
  addExpressMethods(req, res);

  const keepChanges = (goesOn: boolean): boolean => {
    Object.assign(scope.req, { query: req.query, params: req.params, body: req.body });
    scope.res.locals = localsOf(res);
    return goesOn;
  };
  const outcome = runMiddleware(chain, req, res);
  return outcome instanceof Promise ? outcome.then(keepChanges) : keepChanges(outcome);
}
