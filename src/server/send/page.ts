import { formatQuery, type UrlValues } from "../../definition/url.js";
import { baseUrl, escapeTarget } from "../base-url.js";
import type { Exchange } from "../exchange.js";

/** Adds `Link: rel="next"`: the request's own URL, with these query values in place of its own. */
export function linkNextPage(exchange: Exchange, next: UrlValues): void {
  const { request, response, classified } = exchange;
  const entries = Object.entries(next);
  if (entries.every(([, value]) => value === undefined || value === null)) return;
  const path = (request.url ?? "").replace(/^\w+:\/\/[^/]*/, "").split("?", 1)[0] ?? "";
  const kept = [...new URLSearchParams(classified.located.search)].filter(
    ([key]) => !Object.hasOwn(next, key.replace(/\[\]$/, "")),
  );
  const link = `<${baseUrl(exchange)}${escapeTarget(path)}${formatQuery([...kept, ...entries])}>; rel="next"`;
  response.setHeader("link", [response.getHeader("link") ?? [], link].flat().join(", "));
}
