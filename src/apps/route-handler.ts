import type { Context } from "../server/context-types.js";
import type { Handler } from "../server/handler-types.js";
import { HttpError } from "../server/http-error.js";
import { compileAnswer } from "./answer.js";
import { compileExpander, type Scope } from "./lookups.js";
import type { Middleware } from "./middleware.js";
import { queryReader } from "./query.js";
import type { Route } from "./routes.js";
import { passMiddleware, scopeOf } from "./scope.js";
import type { Call } from "./services/calls.js";
import { compileSteps } from "./steps.js";
import type { Views } from "./views.js";

export interface AppParts {
  readonly middleware: readonly Middleware[];
  readonly views: Views;
  readonly calls: ReadonlyMap<string, Call>;
}

/** Middleware, then `auth`, then the steps, then the response. */
export function routeHandler(route: Route, { middleware, views, calls }: AppParts): Handler {
  const isAllowed = compileExpander(route.written.request?.auth ?? true);
  const queryOf = queryReader(route);
  const runSteps = compileSteps(route.steps, calls);
  const answer = compileAnswer(route, views);

  const proceed = (context: Context, scope: Scope): unknown => {
    if (!isAllowed(scope)) throw unauthorized(context);
    const waiting = runSteps(scope);
    return waiting ? waiting.then(() => answer(context, scope)) : answer(context, scope);
  };

  return (context) => {
    const scope = scopeOf(context, queryOf(context));
    const goesOn = middleware.length === 0 || passMiddleware(middleware, context, scope);
    if (goesOn instanceof Promise) return goesOn.then((goesOn) => (goesOn ? proceed(context, scope) : undefined));
    return goesOn ? proceed(context, scope) : undefined;
  };
}

/** A 401 must carry a challenge. Only the middleware knows the right one, and may have set it. */
function unauthorized({ response }: Context): HttpError {
  const challenge = response.getHeader("www-authenticate") ?? "Bearer";
  return new HttpError(401, "This route needs authorization.", { headers: { "www-authenticate": challenge } });
}
