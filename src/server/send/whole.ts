import type { OutgoingHttpHeaders } from "node:http";
import type { Exchange } from "../exchange.js";
import { neededHandlers } from "../handle/produce.js";
import { isRead } from "./caching.js";
import { type Coding, chooseCoding, compress } from "./compress.js";
import { digest, isUnchanged, typeMark } from "./etag.js";
import { type Body, joinVary, send } from "./head.js";

/** Sends a body that is all in memory: with its ETag, as a 304 if the caller has it, and compressed if wanted. */
export function sendWhole(exchange: Exchange, status: number, headers: OutgoingHttpHeaders, body: Body): void {
  const { request, response, settings } = exchange;
  let coding: Coding | undefined;
  if (settings.compress && headers["content-encoding"] === undefined && !response.hasHeader("content-encoding")) {
    headers.vary = joinVary(headers.vary, "Accept-Encoding");
    coding = chooseCoding(
      request.headers["accept-encoding"] as string | undefined,
      body,
      String(headers["content-type"]),
    );
  }
  if (status < 300 && isTagged(exchange))
    headers.etag ??= response.getHeader("etag")?.toString() ?? makeTag(exchange, body, coding);

  if (
    status === 200 &&
    isRead(exchange) &&
    isUnchanged(request.headers, headers.etag ?? response.getHeader("etag")?.toString())
  )
    sendUnchanged(exchange, headers);
  else if (coding) {
    headers["content-encoding"] = coding;
    compress(body, coding)
      .then((bytes) => send(exchange, status, headers, bytes))
      .catch((error) => exchange.outlet.fail(exchange, error));
  } else send(exchange, status, headers, body);
}

export function sendUnchanged(exchange: Exchange, headers: OutgoingHttpHeaders): void {
  delete headers["content-type"];
  send(exchange, 304, headers, undefined);
}

function isTagged(exchange: Exchange): boolean {
  return exchange.state !== undefined || (exchange.classified?.route.action.cache !== undefined && isRead(exchange));
}

function makeTag(exchange: Exchange, body: Body, coding: Coding | undefined): string {
  const { offer, props, route } = exchange.classified ?? {};
  const bytes = digest(body);
  const all = route && exchange.service.handlers.get(route);
  const needed = props && all && all.length > 1 ? neededHandlers(exchange, props) : undefined;
  const parts = needed && all ? all.map((handler) => (needed.includes(handler) ? "1" : "0")).join("") : "";
  const type = offer ? typeMark(offer.declared) + (offer.label === "application/json" ? "j" : "") : "000000";
  const state = exchange.state ?? bytes;
  // The order of a list and its pages are seldom part of any state, so it only promises to be equivalent.
  const isList = offer?.declared.kind === "json" && body[0] === "[";
  return `${isList ? "W/" : ""}"${state}.${type}-${parts}-${state === bytes ? "" : bytes.slice(0, 12)}${coding ?? ""}"`;
}
