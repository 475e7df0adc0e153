import type { OutgoingHttpHeaders } from "node:http";
import { Readable } from "node:stream";
import { formatQuery } from "../../definition/url.js";
import { type Answer, discard, type Exchange, type Outlet } from "../exchange.js";
import { likelyTypes } from "../schema/text-value.js";
import { toByteString } from "../shape/bytes.js";
import { Projection } from "../shape/projection.js";
import { checkResponse, responseShape } from "../shape/wire.js";
import { isBodiless } from "../statuses.js";
import { isContainer, isPromise } from "../values.js";
import { markEmbeds, setCacheControl } from "./caching.js";
import { FileContent, isAsyncIterable } from "./content.js";
import { sendFile } from "./file.js";
import { itemFraming, RAW_FRAMING } from "./framing.js";
import { addHeaders, joinVary, send } from "./head.js";
import { type Rendered, renderJson, setLocation } from "./json.js";
import { errorOfAnswer, sendFailure } from "./problem.js";
import { type Framing, StreamSender } from "./stream.js";
import { sendWhole } from "./whole.js";

/** Where the result of a caller's own request goes. */
export const TO_CALLER: Outlet = { answer: sendAnswer, fail: sendFailure };

const isRaw = (content: unknown): boolean =>
  content instanceof Uint8Array || content instanceof Blob || isAsyncIterable(content);

function sendAnswer(exchange: Exchange, answer: Answer): void {
  const { status, content } = answer;
  if (!Number.isInteger(status) || status < 200 || status > 599)
    throw new RangeError(`${status} is not a status to answer with`);
  const offer = exchange.classified?.offer;
  const headers: OutgoingHttpHeaders = offer
    ? { "content-type": undefined, vary: "Accept" }
    : { "content-type": undefined };
  if (answer.headers) addHeaders(headers, answer.headers);
  const ownType = headers["content-type"] ?? exchange.response.getHeader("content-type")?.toString();
  if (status >= 400 && !(ownType && (typeof content === "string" || isRaw(content)))) throw errorOfAnswer(answer);

  if (content === undefined || isBodiless(status)) {
    sendNothing(exchange, answer, headers);
    return;
  }
  // A redirect, or a hook's answer to a request that matched nothing, has no declared type.
  const declared = status < 300 ? offer : undefined;
  const kind = declared?.declared.kind;
  const isVerbatim =
    typeof content === "string"
      ? ownType !== undefined || kind === undefined
      : isRaw(content) && ownType !== undefined && kind !== "events" && kind !== "lines";
  headers["content-type"] = ownType ?? declared?.label ?? guessType(content);

  if (content instanceof FileContent) {
    const isLabelled =
      ownType !== undefined || (declared && !declared.declared.essence.endsWith("*") && !declared.declared.schema);
    headers["content-type"] = content.options.type ?? (isLabelled ? headers["content-type"] : undefined);
    later(exchange, sendFile(exchange, content, withCaching(exchange, status, headers)));
  } else if (isVerbatim) sendRaw(exchange, status, headers, content);
  else if (kind === "events" || kind === "lines") sendItems(exchange, status, headers, content, kind);
  else if (kind === undefined || kind === "json") {
    if (!isRaw(content)) sendJson(exchange, status, headers, content);
    else if (declared?.declared.schema)
      throw new TypeError(
        `${exchange.classified.route.name} answered with bytes or a stream, which its JSON schema cannot check`,
      );
    else sendRaw(exchange, status, headers, content);
  } else sendRaw(exchange, status, headers, isRaw(content) ? content : asText(exchange, content));
}

function later(exchange: Exchange, work: PromiseLike<unknown>): void {
  work.then(undefined, (error) => sendFailure(exchange, error));
}

function guessType(content: unknown): string {
  if (typeof content === "string") return "text/plain; charset=utf-8";
  return isRaw(content) ? "application/octet-stream" : "application/json";
}

function withCaching(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  rendered?: Rendered,
): OutgoingHttpHeaders {
  if (exchange.isPrivate) headers.vary = joinVary(headers.vary, "Authorization");
  if (exchange.classified && (status < 300 || status === 304))
    setCacheControl(exchange, headers, rendered?.embeds, rendered?.hasGap);
  if (rendered?.embeds) markEmbeds(headers, rendered.embeds);
  return headers;
}

function sendNothing(exchange: Exchange, { status, content }: Answer, headers: OutgoingHttpHeaders): void {
  const { classified, settings } = exchange;
  const declared = classified?.offer?.declared;
  if (
    declared?.kind === "json" &&
    declared.schema &&
    status === classified.route.action.status &&
    settings.validateResponses
  ) {
    throw new TypeError(`${classified.route.name} answered ${status} without the body that its action declares`);
  }
  discard(content);
  delete headers["content-type"];
  if (exchange.state !== undefined) headers.etag ??= `"${exchange.state}"`;
  send(exchange, status, withCaching(exchange, status, headers), undefined);
}

function sendJson(exchange: Exchange, status: number, headers: OutgoingHttpHeaders, value: unknown): void {
  const rendered = exchange.classified ? renderJson(exchange, value) : { body: toByteString(JSON.stringify(value)) };
  if (!isPromise(rendered)) {
    sendRendered(exchange, status, headers, value, rendered);
    return;
  }
  exchange.startClock();
  later(
    exchange,
    rendered.then((ready) => sendRendered(exchange, status, headers, value, ready)),
  );
}

function sendRendered(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  value: unknown,
  rendered: Rendered,
): void {
  if (status === 201 && !exchange.response.hasHeader("location")) setLocation(headers, value, rendered.body);
  sendWhole(exchange, status, withCaching(exchange, status, headers, rendered), rendered.body);
}

function sendRaw(exchange: Exchange, status: number, headers: OutgoingHttpHeaders, content: unknown): void {
  withCaching(exchange, status, headers);
  if (typeof content === "string") sendWhole(exchange, status, headers, toByteString(content));
  else if (content instanceof Uint8Array) sendWhole(exchange, status, headers, content);
  else {
    if (content instanceof Blob) headers["content-length"] = content.size;
    const source = content instanceof Blob ? content.stream() : content;
    sendStream(
      exchange,
      status,
      headers,
      source instanceof ReadableStream ? Readable.fromWeb(source) : (source as AsyncIterable<unknown>),
      RAW_FRAMING,
    );
  }
}

function sendItems(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  content: unknown,
  kind: "events" | "lines",
): void {
  if (!isContainer(content) || !(Symbol.asyncIterator in content || Symbol.iterator in content)) {
    throw new TypeError(`${exchange.classified.route.name} must answer with an iterable of items`);
  }
  headers["cache-control"] ??= exchange.isPrivate ? "private, no-cache" : "no-cache";
  // nginx would otherwise hold items back until its buffer is full.
  headers["x-accel-buffering"] ??= "no";
  sendStream(
    exchange,
    status,
    withCaching(exchange, status, headers),
    content as unknown as AsyncIterable<unknown>,
    itemFraming(exchange, kind),
  );
}

function sendStream(
  exchange: Exchange,
  status: number,
  headers: OutgoingHttpHeaders,
  source: AsyncIterable<unknown>,
  framing: Framing,
): void {
  if (exchange.state !== undefined) headers.etag ??= `"${exchange.state}"`;
  void new StreamSender(exchange, status, headers, source, framing).run();
}

/** A value as a body of a type that is not JSON, checked where its schema describes the value itself. */
function asText(exchange: Exchange, content: unknown): string {
  const { classified } = exchange;
  const shape = responseShape(classified);
  if (classified.offer?.declared.kind === "form" && isContainer(content)) {
    const fields = new Projection().of(content, shape);
    checkResponse(exchange, fields, false);
    return formatQuery(Object.entries(fields as object)).slice(1);
  }
  if (isContainer(content))
    throw new TypeError(`${classified.route.name} must answer ${classified.match.accept} with text, bytes or a stream`);
  if (typeof content !== "string" || likelyTypes(shape).has("string")) checkResponse(exchange, content, false);
  return String(content);
}
