import { Readable } from "node:stream";
import { isBodiless } from "../statuses.js";
import type { MemoryTransport } from "./memory.js";

/** Answers a Fetch API request. */
export async function answerFetch(transport: MemoryTransport, request: Request): Promise<Response> {
  const url = new URL(request.url);
  const headers = Object.fromEntries(request.headers);
  // The runtime that calls this does the compressing, and has dealt with Expect.
  for (const name of ["accept-encoding", "expect", "upgrade", ...(request.body ? [] : ["content-length"])])
    delete headers[name];
  const incoming = await transport.send({
    method: request.method,
    target: url.pathname + url.search,
    headers,
    // Cancelling the stream of a FormData makes Node 20 throw where nothing can catch it, so it is only left unread.
    body: request.body ? Readable.from(request.body.values({ preventCancel: true }), { objectMode: false }) : undefined,
    signal: request.signal,
    base: url.origin,
  });

  const { statusCode: status = 500, statusMessage: statusText = "", headersDistinct } = incoming;
  const { connection: _, "keep-alive": __, "transfer-encoding": ___, ...shown } = headersDistinct;
  const pairs = Object.entries(shown).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const init = { status, statusText, headers: pairs };
  if (!isBodiless(status) && request.method !== "HEAD") return new Response(toWebStream(incoming), init);
  incoming.resume();
  return new Response(null, init);
}

/** `Readable.toWeb` counts chunks against a limit that is meant for bytes, and so reads far ahead. */
function toWebStream(source: Readable): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  source.on("error", () => {});
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void source.destroy(),
  });
}
