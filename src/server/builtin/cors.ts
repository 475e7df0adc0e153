import type { IncomingMessage } from "node:http";
import type { Exchange } from "../exchange.js";
import { joinVary } from "../send/head.js";

// Browsers ignore `*` on a request with cookies, so the headers that the server itself sets are named too.
const EXPOSED =
  "Accept-Ranges, Age, Allow, Content-Disposition, Content-Range, ETag, Link, Location, Patchboard-Embeds, Retry-After, Vary, WWW-Authenticate, X-Request-Id, *";

/** Sets the CORS headers before anything else happens, so that refusals and streams have them too. */
export function allowOrigin({ request, response, settings: { cors } }: Exchange): void {
  const { origin } = request.headers;
  if (cors !== true) {
    response.setHeader("vary", joinVary(response.getHeader("vary"), "Origin"));
    if (!origin || !(cors || []).some((allowed) => allowed.toLowerCase().replace(/\/$/, "") === origin)) return;
    response.setHeader("access-control-allow-credentials", "true");
  }
  response.setHeader("access-control-allow-origin", cors === true ? "*" : (origin as string));
  response.setHeader("access-control-expose-headers", EXPOSED);
}

export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === "OPTIONS" && headers.origin !== undefined && headers["access-control-request-method"] !== undefined;
}

export function preflightHeaders({ request, response }: Exchange, allow: string): Record<string, string> {
  if (!response.hasHeader("access-control-allow-origin")) return { allow };
  return {
    allow,
    "access-control-allow-methods": allow,
    "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "authorization, content-type",
    "access-control-max-age": "7200",
    vary: "Access-Control-Request-Headers",
  };
}
