import rawBody from "raw-body";
import type { Exchange } from "../exchange.js";
import { beginReceiving, contentCoding, openBody, tooLarge } from "./source.js";

type Done = (exchange: Exchange, bytes: Buffer) => void;

/** Reads a whole body into memory. If that fails, so does the exchange, and `done` is not called. */
export function collect(exchange: Exchange, maxBytes: number, done: Done): void {
  if (exchange.awaitsContinue || contentCoding(exchange)) gather(exchange, maxBytes, done);
  else process.nextTick(takeIfArrived, exchange, maxBytes, done);
}

/** A small body comes in the same packet as its head, so by now it is there, and needs no listener or timer. */
function takeIfArrived(exchange: Exchange, maxBytes: number, done: Done): void {
  const { request } = exchange;
  const length = request.readableLength;
  if (length > 0 && length <= maxBytes && length === Number(request.headers["content-length"])) {
    const bytes: Buffer = request.read();
    request.resume();
    exchange.wasReadWhole = true;
    done(exchange, bytes);
  } else gather(exchange, maxBytes, done);
}

function gather(exchange: Exchange, maxBytes: number, done: Done): void {
  const source = contentCoding(exchange) ? openBody(exchange, maxBytes) : exchange.request;
  beginReceiving(exchange);
  exchange.startClock();
  rawBody(source, { limit: maxBytes }, (error, bytes) => {
    exchange.isReceiving = false;
    if (exchange.isAnswered || exchange.isGone) return;
    if (error) exchange.fail(error.type === "entity.too.large" ? tooLarge(maxBytes) : error);
    else {
      exchange.restartClock();
      done(exchange, bytes);
    }
  });
}
