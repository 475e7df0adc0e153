import { parseMediaType } from "../definition/media-type.js";
import type { Context } from "../server/context-types.js";
import { HttpError } from "../server/http-error.js";
import { isObject } from "../validator/json.js";
import { compileExpander, type Scope } from "./lookups.js";
import { DEFAULT_LOCAL, type Route } from "./routes.js";
import type { Views } from "./views.js";

export type Answer = (context: Context, scope: Scope) => void;

/** How a route answers once its steps have run. */
export function compileAnswer(route: Route, views: Views): Answer {
  const { status = 200 } = route.response;
  if (status === 204) return (context) => context.respond(status);
  const contentOf = route.response.template === undefined ? compileData(route) : compilePage(route, views);
  return (context, scope) => context.respond(status, contentOf(scope));
}

function compileData({ contentType }: Route): (scope: Scope) => unknown {
  const isJson = ["json", "events", "lines"].includes(parseMediaType(contentType)?.kind ?? "");
  return ({ res }) => {
    const data = res.locals[DEFAULT_LOCAL] ?? null;
    if (isJson || typeof data === "string" || data instanceof Uint8Array) return data;
    return data === null ? "" : JSON.stringify(data);
  };
}

function compilePage({ response }: Route, views: Views): (scope: Scope) => string {
  const nameOf = compileExpander(response.template);
  const contextOf = compileExpander(response.context);
  return (scope) => {
    const name = nameOf(scope);
    const view = typeof name === "string" ? views.find(name) : undefined;
    if (!view) throw new HttpError(404, "There is no such page.");
    const context = contextOf(scope);
    return view({ ...scope.res.locals, ...(isObject(context) && context) });
  };
}
