import type { OutgoingHttpHeaders } from "node:http";
import type { Exchange } from "../exchange.js";
import type { Embed } from "../shape/embed.js";

/** Proxies commonly allow 4 to 8 kB for all of a response's headers. */
const LONGEST_EMBEDS_HEADER = 2048;

export const isRead = ({ request: { method } }: Exchange): boolean => method === "GET" || method === "HEAD";

/** Sets `Cache-Control` to the strictest of the action's and its embeds'. */
export function setCacheControl(
  exchange: Exchange,
  headers: OutgoingHttpHeaders,
  embeds: readonly Embed[] = [],
  hasGap = false,
): void {
  const { isPrivate, classified, response } = exchange;
  const { cache } = classified.route.action;
  if ((!cache && !isPrivate) || !isRead(exchange) || headers["cache-control"] || response.hasHeader("cache-control"))
    return;
  if (!cache) {
    headers["cache-control"] = "private";
    return;
  }
  const isPublic =
    cache.public &&
    !isPrivate &&
    embeds.every(({ source }) => source.route.action.cache?.public ?? !source.route.action.cache);
  const maxAge = embeds.reduce((least, embed) => Math.min(least, embed.maxAge ?? -1), hasGap ? -1 : cache.maxAge);
  if (maxAge < 0) headers["cache-control"] = isPublic ? "no-cache" : "private, no-cache";
  else headers["cache-control"] = `${isPublic ? "public" : "private"}, max-age=${maxAge}`;
}

/** Tells a client's cache which parts of the body are whole resources. Those that do not fit go unmarked. */
export function markEmbeds(headers: OutgoingHttpHeaders, embeds: readonly Embed[]): void {
  const marks = new Map<string, string>();
  let length = 0;
  for (const { at, url, whole, maxAge, source } of embeds) {
    if (whole === undefined || maxAge === undefined || at === "" || marks.has(url)) continue;
    const mark = JSON.stringify({ at, type: source.match.accept, maxAge }).replace(/[^ -~]/g, escapeInJson);
    length += mark.length + 1;
    if (length > LONGEST_EMBEDS_HEADER) break;
    marks.set(url, mark);
  }
  if (marks.size > 0) headers["patchboard-embeds"] = `[${[...marks.values()]}]`;
}

const escapeInJson = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
