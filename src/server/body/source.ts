import { type Readable, Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate } from "node:zlib";
import { whenClosed } from "../closing.js";
import type { Exchange } from "../exchange.js";
import { type HttpError, isHttpError } from "../http-error.js";
import { quoted, refusal } from "../refusal.js";

const DECODERS = new Map<string, () => Transform>([
  ["gzip", createGunzip],
  ["x-gzip", createGunzip],
  ["deflate", createInflate],
  ["br", createBrotliDecompress],
]);

export const tooLarge = (maxBytes: number): HttpError =>
  refusal("content_too_large", `The body is larger than the ${maxBytes} bytes that this action takes.`);

/** The Content-Encoding to undo, if there is one. */
export function contentCoding({ request }: Exchange): string | undefined {
  const coding = request.headers["content-encoding"]?.trim().toLowerCase();
  if (!coding || coding === "identity") return undefined;
  if (DECODERS.has(coding)) return coding;
  const detail = `The Content-Encoding ${quoted(coding)} is not supported. gzip, deflate and br are.`;
  throw refusal("unsupported_encoding", detail, { headers: { "accept-encoding": "gzip, deflate, br" } });
}

/** Tells a caller that waits with its body to go ahead. Nothing does so before the request's head has passed. */
export function beginReceiving(exchange: Exchange): void {
  if (exchange.awaitsContinue) exchange.response.writeContinue();
  exchange.awaitsContinue = false;
  exchange.isReceiving = true;
  exchange.startClock();
}

/**
 * The body, decoded, and limited before and after that. It fails with a refusal, and never destroys the request,
 * since the refusal has yet to go out on its connection.
 */
export function openBody(exchange: Exchange, isStreamed = true): Readable {
  const { request, response, signal, classified } = exchange;
  const { maxBytes } = classified.route.rules;
  const coding = contentCoding(exchange);
  const decoder = coding === undefined ? undefined : DECODERS.get(coding)?.();
  // A body that is read whole has one time limit, and a stream has one for each chunk.
  const received = limited(maxBytes, isStreamed ? () => exchange.restartClock() : undefined);
  const body = decoder ? received.pipe(decoder).pipe(limited(maxBytes)) : received;
  const fail = (error: unknown): void => void body.destroy(error as Error);
  decoder?.on("error", () => fail(refusal("malformed_body", `The body is not valid ${coding} data.`)));
  if (decoder) received.on("error", fail);

  const onAbort = (): void => fail(signal.reason);
  signal.addEventListener("abort", onAbort, { once: true });
  body.on("error", (error) => (isHttpError(error) && !exchange.isAborted ? exchange.interrupt(error) : undefined));
  body.once("close", () => {
    signal.removeEventListener("abort", onAbort);
    request.unpipe(received);
    received.destroy();
    decoder?.destroy();
    exchange.isReceiving = false;
  });
  beginReceiving(exchange);
  if (signal.aborted) onAbort();
  else request.pipe(received);
  whenClosed(response, () => body.destroy());
  return body;
}

function limited(maxBytes: number, onChunk?: () => void): Transform {
  let total = 0;
  return new Transform({
    transform(chunk: Buffer, _, done): void {
      total += chunk.length;
      onChunk?.();
      if (total > maxBytes) done(tooLarge(maxBytes));
      else done(null, chunk);
    },
  });
}
