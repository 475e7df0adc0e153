import { Readable } from "node:stream";
import { hasBody } from "../classify/head.js";
import type { BodyType } from "../classify/route.js";
import type { Exchange } from "../exchange.js";
import type { Stage } from "../handle/admit.js";
import { refusal } from "../refusal.js";
import { collect } from "./collect.js";
import { parseContentRange } from "./content-range.js";
import { takeFromMiddleware } from "./middleware.js";
import { isBuffered, parseBytes, parseStream } from "./parse.js";
import { openBody, tooLarge } from "./source.js";

/** Reads and checks the body into `request.body`, then goes on to `next`. */
export function readBody(exchange: Exchange, next: Stage): void {
  const { request, classified } = exchange;
  const type = classified.received?.declared;
  if (!type) {
    expectNoBody(exchange, next);
    return;
  }
  const { maxBytes } = classified.route.rules;
  if (Number(request.headers["content-length"]) > maxBytes) throw tooLarge(maxBytes);
  exchange.contentRange = parseContentRange(request.headers);

  const isEmpty = !hasBody(request);
  if (!isEmpty && request.readableEnded) deliver(exchange, takeFromMiddleware(exchange, type), next);
  else if (type.kind === "multipart") readMultipart(exchange, type, next).catch((error) => exchange.fail(error));
  else if (!isBuffered(type)) {
    const stream = isEmpty ? Readable.from([], { objectMode: false }) : openBody(exchange);
    deliver(exchange, parseStream(exchange, type, stream), next);
  } else if (isEmpty) deliver(exchange, parseBytes(exchange, Buffer.alloc(0)), next);
  else collect(exchange, (bytes) => deliver(exchange, parseBytes(exchange, bytes), next));
}

function deliver(exchange: Exchange, body: unknown, next: Stage): void {
  exchange.request.body = body;
  if (!exchange.isAnswered) next(exchange);
}

async function readMultipart(exchange: Exchange, type: BodyType, next: Stage): Promise<void> {
  exchange.startClock();
  const { MultipartBody } = await import("./multipart.js");
  const body = new MultipartBody(exchange, type);
  const fields = await body.readFields();
  exchange.files = body.files();
  deliver(exchange, fields, next);
}

/** Data that no handler would see is refused rather than lost. A chunked body may still turn out to be empty. */
function expectNoBody(exchange: Exchange, next: Stage): void {
  const { request } = exchange;
  // What a parser in front of the server may have left there has not been checked.
  if (request.body !== undefined) request.body = undefined;
  if (!hasBody(request)) next(exchange);
  else if (request.headers["content-length"] !== undefined || request.readableDidRead) refuseBody(exchange);
  else if (request.readableEnded) next(exchange);
  else collect(exchange, (bytes) => (bytes.length > 0 ? refuseBody : next)(exchange));
}

const refuseBody: Stage = (exchange) => exchange.fail(refusal("unsupported_media_type", "This action takes no body."));
