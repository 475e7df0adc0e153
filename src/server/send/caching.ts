import type { OutgoingHttpHeaders } from "node:http";
import type { Classified } from "../classify/classify.js";
import type { Exchange } from "../exchange.js";
import type { Embed } from "../shape/embed.js";
import { madePrivate, policyOf, strictest, writePolicy } from "./cache-control.js";
import { joinVary } from "./head.js";
import type { Rendered } from "./json.js";

/** Proxies commonly allow 4 to 8 kB for all of a response's headers. */
const LONGEST_EMBEDS_HEADER = 2048;

export const isRead = ({ request: { method } }: Exchange): boolean => method === "GET" || method === "HEAD";

/** Adds the headers that tell caches what they may do with an answer. */
export function withCaching(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  rendered?: Rendered,
): OutgoingHttpHeaders {
  const { isPrivate, classified } = exchange;
  if (classified && (status < 300 || status === 304) && isRead(exchange)) {
    const { action } = classified.route;
    if (action.cache) applyPolicy(exchange, headers, rendered);
    if (action.headers.length > 0) varyByDeclared(headers, classified);
    if (isPrivate) keepPrivate(exchange, headers);
  }
  if (isPrivate) headers.vary = joinVary(headers.vary, "Authorization");
  if (rendered?.embeds) {
    for (const source of new Set(rendered.embeds.map((embed) => embed.source))) varyByDeclared(headers, source);
    markEmbeds(headers, rendered.embeds);
  }
  return headers;
}

/** Sets `Cache-Control` to the strictest of the action's and its embeds', unless the handler has set its own. */
function applyPolicy(exchange: Exchange, headers: OutgoingHttpHeaders, rendered: Rendered | undefined): void {
  if (exchange.response.hasHeader("cache-control")) return;
  const own = policyOf(exchange.classified.route.action);
  const policy = rendered?.embeds?.map((embed) => embed.policy).reduce(strictest, own) ?? own;
  headers["cache-control"] ??= writePolicy(rendered?.hasGap ? { ...policy, maxAge: undefined } : policy);
}

function keepPrivate({ response }: Exchange, headers: OutgoingHttpHeaders): void {
  const given = headers["cache-control"] ?? response.getHeader("cache-control");
  headers["cache-control"] = given === undefined ? "private" : madePrivate(`${given}`);
}

/** A header that an action declares is one that its answer depends on. */
function varyByDeclared(headers: OutgoingHttpHeaders, { route }: Classified): void {
  const names = route.action.headers.map(({ name }) => name);
  if (names.length > 0) headers.vary = joinVary(headers.vary, names);
}

/** Tells a client's cache which parts of the body are whole resources. Those that do not fit go unmarked. */
function markEmbeds(headers: OutgoingHttpHeaders, embeds: readonly Embed[]): void {
  const marks = new Map<string, string>();
  let length = 0;
  for (const { at, url, whole, policy, source } of embeds) {
    const { maxAge } = policy;
    if (whole === undefined || maxAge === undefined || at === "" || marks.has(url)) continue;
    const mark = JSON.stringify({ at, type: source.match.accept, maxAge }).replace(/[^ -~]/g, escapeInJson);
    length += mark.length + 1;
    if (length > LONGEST_EMBEDS_HEADER) break;
    marks.set(url, mark);
  }
  if (marks.size > 0) headers["patchboard-embeds"] = `[${[...marks.values()]}]`;
}

const escapeInJson = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
