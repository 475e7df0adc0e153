import type { OutgoingHttpHeaders } from "node:http";
import type { Offer } from "../classify/negotiation.js";
import type { BodyType } from "../classify/route.js";
import type { Answer, Exchange, Outlet } from "../exchange.js";
import { withoutSecrets } from "../shape/wire.js";
import { isBodiless } from "../statuses.js";
import { withCaching } from "./caching.js";
import { discard, FileContent, isRaw, isWrittenJson, readWrittenJson } from "./content.js";
import { sendFile } from "./file.js";
import { addHeaders, send } from "./head.js";
import { errorOfAnswer, sendFailure } from "./problem.js";
import { sendItems, sendRaw, tagByState } from "./raw.js";
import { asText, sendJson } from "./value.js";

/** Where the result of a caller's own request goes. */
export const TO_CALLER: Outlet = { answer: sendAnswer, fail: sendFailure };

/** Chooses the way to send an answer, by its content and its declared type. */
function sendAnswer(exchange: Exchange, answer: Answer): void {
  const { status, content } = answer;
  if (!Number.isInteger(status) || status < 200 || status > 599)
    throw new RangeError(`${status} is not a status to answer with`);
  const negotiated = exchange.classified?.offer;
  const headers: OutgoingHttpHeaders = negotiated
    ? { "content-type": undefined, vary: "Accept" }
    : { "content-type": undefined };
  if (answer.headers) addHeaders(headers, answer.headers);
  const ownType = headers["content-type"] ?? exchange.response.getHeader("content-type")?.toString();
  const isLabelled = ownType !== undefined && (typeof content === "string" || isRaw(content));
  if (status >= 400 && !isLabelled) throw errorOfAnswer(exchange, answer);

  // A redirect, or a hook's answer to a request that matched nothing, has no declared type.
  const offer = status < 300 ? negotiated : undefined;
  headers["content-type"] = ownType ?? offer?.label;
  if (content === undefined || isBodiless(status)) sendNothing(exchange, answer, headers);
  else if (content instanceof FileContent) {
    headers["content-type"] = content.options.type ?? ownType ?? typeOfFile(offer);
    sendFile(exchange, content, withCaching(exchange, status, headers)).catch((error) => sendFailure(exchange, error));
  } else if (!offer) sendUndeclared(exchange, status, headers, content);
  else if (isLabelled) sendLabelled(exchange, status, headers, content, offer.declared);
  else sendDeclared(exchange, status, headers, content, offer.declared);
}

function sendDeclared(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  content: unknown,
  { kind, schema }: BodyType,
): void {
  if (kind === "events" || kind === "lines") sendItems(exchange, status, headers, content);
  else if (!isRaw(content)) {
    if (kind === "json") sendJson(exchange, status, headers, content);
    else sendRaw(exchange, status, headers, asText(exchange, content));
  } else if (kind === "json" && schema) {
    const { name } = exchange.classified.route;
    throw new TypeError(`${name} answered with bytes or a stream, which its JSON schema cannot check`);
  } else sendRaw(exchange, status, headers, content);
}

/** Text, bytes or a stream with the handler's own Content-Type. A label does not take JSON past its schema. */
function sendLabelled(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  content: unknown,
  { kind, schema }: BodyType,
): void {
  if (kind === "json" && schema && isWrittenJson(content, headers))
    sendJson(exchange, status, headers, readWrittenJson(content));
  else if ((kind === "events" || kind === "lines") && typeof content !== "string")
    sendItems(exchange, status, headers, content);
  else sendRaw(exchange, status, headers, content);
}

function sendUndeclared(exchange: Exchange, status: number, headers: OutgoingHttpHeaders, content: unknown): void {
  if (typeof content === "string" || isRaw(content)) {
    headers["content-type"] ??= typeof content === "string" ? "text/plain; charset=utf-8" : "application/octet-stream";
    sendRaw(exchange, status, headers, content);
  } else {
    headers["content-type"] ??= "application/json";
    if (status < 300) sendJson(exchange, status, headers, content);
    else sendRaw(exchange, status, headers, JSON.stringify(withoutSecrets(exchange, content)));
  }
}

function sendNothing(exchange: Exchange, { status, content }: Answer, headers: OutgoingHttpHeaders): void {
  const { classified, settings } = exchange;
  const declared = classified?.offer?.declared;
  const needsBody = declared?.kind === "json" && declared.schema && classified.route.action.method !== "HEAD";
  if (needsBody && status === classified.route.action.status && settings.validateResponses)
    throw new TypeError(`${classified.route.name} answered ${status} without the body that its action declares`);
  discard(content);
  if (exchange.request.method !== "HEAD" || isBodiless(status) || !headers["content-type"])
    delete headers["content-type"];
  tagByState(exchange, headers);
  send(exchange, status, withCaching(exchange, status, headers), undefined);
}

/** Undefined leaves it to the file's extension: a wildcard says too little, and a schema promises too much. */
function typeOfFile(offer: Offer<BodyType> | undefined): string | undefined {
  return offer && !offer.declared.essence.endsWith("*") && !offer.declared.schema ? offer.label : undefined;
}
