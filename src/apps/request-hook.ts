import type { HookContext } from "../server/context-types.js";
import type { Hooks } from "../server/options.js";
import type { Middleware } from "./middleware.js";
import type { Route } from "./routes.js";
import { passMiddleware, pathOf, rawQuery, scopeOf } from "./scope.js";
import type { StaticFiles } from "./static-files.js";

/**
 * Gives the middleware and `static/` the requests that no route takes. A route's handler runs the middleware itself,
 * later, so that it sees the body.
 */
export function requestHook(
  routes: readonly Route[],
  middleware: readonly Middleware[],
  files: StaticFiles | undefined,
): Hooks["request"] {
  const patterns = patternsByMethod(routes);
  const fixedPaths = new Set(routes.flatMap(({ method, path }) => (method === "GET" ? [path] : [])));

  const serve = async (context: HookContext, path: string, isRead: boolean): Promise<void> => {
    const scope = scopeOf(context, rawQuery(context.request.url));
    if (!(await passMiddleware(middleware, context, scope)) || !files || !isRead) return;
    // The root is discovery's too, so only a browser gets index.html there.
    if (path === "/" && !context.request.headers.accept?.includes("text/html")) return;
    const file = await files.find(path);
    if (file === undefined) return;
    context.file(file, { root: files.root, ...(path === "/" && { headers: { vary: "Accept" } }) });
  };

  return (context) => {
    const { method = "", url } = context.request;
    const path = pathOf(url);
    const isRead = method === "GET" || method === "HEAD";
    const isRouted = patterns.get(isRead ? "GET" : method)?.test(path);
    // A file comes before a route such as `/:page`, but not before one with that very path.
    if (isRouted && !(isRead && files?.wasListed(path) && !fixedPaths.has(path))) return;
    return serve(context, path, isRead);
  };
}

/** It need not be exact: a route's handler still runs the middleware if the hook has not, and never a second time. */
function patternsByMethod(routes: readonly Route[]): Map<string, RegExp> {
  const segmentPattern = (segment: string): string =>
    segment.includes(":")
      ? "[^/]+"
      : segment.replace(/[^\w-]/gu, (character) =>
          character > " " && character <= "~" ? `\\${character}` : encodeURI(character),
        );
  const pathPattern = ({ path }: Route): string => path.replace(/\/$/, "").split("/").map(segmentPattern).join("/");
  const patternOf = (method: string): RegExp =>
    new RegExp(
      `^(?:${routes
        .filter((route) => route.method === method)
        .map(pathPattern)
        .join("|")})/?$`,
    );
  return new Map([...new Set(routes.map(({ method }) => method))].map((method) => [method, patternOf(method)]));
}
