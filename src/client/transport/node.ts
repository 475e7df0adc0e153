import { Readable } from "node:stream";
import type { Chunks, Send } from "./types.js";

export type ByteStream = Readable;

// A server imports this file too, and should not pay for undici.
let loading: Promise<Send> | undefined;

export function loadTransport(): Promise<Send> {
  loading ??= import("./undici.js").then(({ send }) => send);
  return loading;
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
