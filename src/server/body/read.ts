import { Readable } from "node:stream";
import { hasBody } from "../classify/head.js";
import type { Received } from "../classify/negotiation.js";
import type { Pairs } from "../classify/pairs.js";
import type { BodyType } from "../classify/route.js";
import type { Exchange } from "../exchange.js";
import type { Stage } from "../handle/admit.js";
import { refusal } from "../refusal.js";
import { likelyTypes, textDecoder } from "../schema/text-value.js";
import { isContainer } from "../values.js";
import { acceptBody, modeOf } from "./accept.js";
import { collect } from "./collect.js";
import { parseContentRange } from "./content-range.js";
import { decodeForm, parseForm } from "./form.js";
import { parseJson, withinLimits } from "./json.js";
import { readLines } from "./lines.js";
import { openBody, tooLarge } from "./source.js";
import { decodeText } from "./text.js";

/** Reads and checks the body into `request.body`, then goes on to `next`. */
export function readBody(exchange: Exchange, next: Stage): void {
  const { request, classified } = exchange;
  const { received, route } = classified;
  if (!received) {
    // What a parser in front of the server may have left there has not been checked.
    if (request.body !== undefined) request.body = undefined;
    if (hasBody(request)) refuseUnwantedBody(exchange, next);
    else next(exchange);
    return;
  }
  const { maxBytes } = route.rules;
  const { kind } = received.declared;
  if (Number(request.headers["content-length"]) > maxBytes) throw tooLarge(maxBytes);
  exchange.contentRange = parseContentRange(request.headers);

  const finish = (_: Exchange, body: unknown): void => {
    try {
      request.body = parseBody(exchange, received, body);
      next(exchange);
    } catch (error) {
      exchange.fail(error);
    }
  };
  if (!hasBody(request) && kind !== "multipart") finish(exchange, Buffer.alloc(0));
  else if (request.readableEnded) finish(exchange, takeParsedBody(exchange));
  else if (kind === "multipart")
    readMultipart(exchange, received)
      .then((fields) => deliver(exchange, fields, next))
      .catch((error) => exchange.fail(error));
  else if (kind === "json" || kind === "form" || kind === "text") collect(exchange, maxBytes, finish);
  else
    finish(
      exchange,
      openBody(exchange, maxBytes, () => exchange.restartClock()),
    );
}

function deliver(exchange: Exchange, body: unknown, next: Stage): void {
  exchange.request.body = body;
  if (!exchange.isAnswered) next(exchange);
}

/** `body` is bytes, a stream, or what a parser in front of the server made of them. */
function parseBody(
  { settings: { limits }, request }: Exchange,
  { declared, sent }: Received<BodyType>,
  body: unknown,
): unknown {
  const { kind, shape } = declared;
  if (kind !== "json" && kind !== "form" && kind !== "text") {
    const stream =
      body instanceof Readable ? body : Readable.from([Buffer.from(body as string)], { objectMode: false });
    return kind === "lines" ? readLines(stream, shape, limits) : stream;
  }
  const mode = modeOf(request.method, declared);
  const text = Buffer.isBuffer(body) ? decodeText(body, sent.parameters.get("charset")) : undefined;
  if (kind === "json") {
    if (text === "") throw refusal("missing_body", `This action needs a body of the type ${declared.type}.`);
    return acceptBody(text === undefined ? withinLimits(body, limits) : parseJson(text, limits), shape, mode, limits);
  }
  if (kind === "form") {
    return acceptBody(
      text === undefined ? decodeForm(pairsOf(body), shape, limits) : parseForm(text, shape, limits),
      shape,
      mode,
      limits,
    );
  }
  // A schema of XML or CSV describes what the text means, which the server cannot see.
  const types = likelyTypes(shape);
  const isOpaque = !types.has("string") && (types.has("object") || types.has("array"));
  return isOpaque
    ? (text ?? body)
    : acceptBody(textDecoder(shape, limits.depth)(text ?? String(body)), shape, mode, limits);
}

function pairsOf(parsed: unknown): Pairs {
  const asText = (value: unknown): string => (typeof value === "string" ? value : JSON.stringify(value));
  const entries = Object.entries(isContainer(parsed) ? parsed : {});
  return new Map<string, string | string[]>(
    entries.map(([key, value]) =>
      key.endsWith("[]") || Array.isArray(value)
        ? [key.replace(/\[\]$/, ""), [value].flat().map(asText)]
        : [key, asText(value)],
    ),
  );
}

function takeParsedBody({ request, classified }: Exchange): unknown {
  const { body } = request;
  const kind = classified.received?.declared.kind;
  const isRaw = Buffer.isBuffer(body) || typeof body === "string";
  if (body === undefined || kind === "multipart" || (!isRaw && kind !== "json" && kind !== "form")) {
    throw new Error(
      `Middleware in front of the server has read the body of ${classified.route.name}, and left nothing usable in request.body`,
    );
  }
  // With no Content-Length, or a compressed body, only what was parsed can show the size.
  const { maxBytes } = classified.route.rules;
  const isSizeKnown =
    request.headers["content-length"] !== undefined && request.headers["content-encoding"] === undefined;
  if (!isSizeKnown && Buffer.byteLength(isRaw ? body : JSON.stringify(body)) > maxBytes) throw tooLarge(maxBytes);
  return typeof body === "string" && kind === "form" ? Buffer.from(body) : body;
}

async function readMultipart(exchange: Exchange, { declared }: Received<BodyType>): Promise<unknown> {
  exchange.startClock();
  const { MultipartBody } = await import("./multipart.js");
  const body = new MultipartBody(exchange, declared);
  const fields = await body.readFields();
  exchange.files = body.files();
  return fields;
}

/** Data that no handler would see is refused rather than lost. A chunked body may still turn out to be empty. */
function refuseUnwantedBody(exchange: Exchange, next: Stage): void {
  const { request } = exchange;
  const refuse = (): void => exchange.fail(refusal("unsupported_media_type", "This action takes no body."));
  if (request.headers["content-length"] !== undefined || request.readableDidRead) refuse();
  else if (request.readableEnded) next(exchange);
  else {
    collect(exchange, exchange.classified.route.rules.maxBytes, (_, bytes) => {
      try {
        if (bytes.length > 0) refuse();
        else next(exchange);
      } catch (error) {
        exchange.fail(error);
      }
    });
  }
}
