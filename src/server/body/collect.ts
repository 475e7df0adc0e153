import rawBody from "raw-body";
import type { Exchange } from "../exchange.js";
import { beginReceiving, contentCoding, openBody, tooLarge } from "./source.js";

type Done = (bytes: Buffer) => void;

/** Reads a whole body into memory. If that fails, or `done` throws, the exchange fails. */
export function collect(exchange: Exchange, done: Done): void {
  if (exchange.awaitsContinue || contentCoding(exchange)) gather(exchange, done);
  else process.nextTick(takeIfArrived, exchange, done);
}

/** A small body comes in the same packet as its head, so by now it is there, and needs no listener or timer. */
function takeIfArrived(exchange: Exchange, done: Done): void {
  const { request } = exchange;
  const length = request.readableLength;
  if (length > 0 && length === Number(request.headers["content-length"])) {
    const bytes: Buffer = request.read();
    request.resume();
    exchange.wasReadWhole = true;
    finish(exchange, bytes, done);
  } else gather(exchange, done);
}

function gather(exchange: Exchange, done: Done): void {
  const { maxBytes } = exchange.classified.route.rules;
  const source = contentCoding(exchange) ? openBody(exchange, false) : exchange.request;
  beginReceiving(exchange);
  rawBody(source, { limit: maxBytes }, (error, bytes) => {
    exchange.isReceiving = false;
    if (exchange.isAnswered || exchange.isGone) return;
    if (error) exchange.fail(error.type === "entity.too.large" ? tooLarge(maxBytes) : error);
    else {
      exchange.restartClock();
      finish(exchange, bytes, done);
    }
  });
}

function finish(exchange: Exchange, bytes: Buffer, done: Done): void {
  try {
    done(bytes);
  } catch (error) {
    exchange.fail(error);
  }
}
