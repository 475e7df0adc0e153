import { Readable } from "node:stream";
import type { Chunks, Outgoing, Reply } from "./types.js";

export type ByteStream = Readable;

// A server imports this file too, and should not pay for undici.
let undici: typeof import("./undici.js") | undefined;

export async function send(request: Outgoing, signal: AbortSignal): Promise<Reply> {
  undici ??= await import("./undici.js");
  return undici.send(request, signal);
}

export const concat = (chunks: readonly Uint8Array[]): Uint8Array => Buffer.concat(chunks);

export function toStream(chunks: Chunks, cancel: () => void): ByteStream {
  const iterator = chunks[Symbol.asyncIterator]();
  // Readable.from would put off a destroy until the next chunk, which may never come.
  return new Readable({
    read() {
      iterator.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: Error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      cancel();
      done(error);
    },
  });
}
