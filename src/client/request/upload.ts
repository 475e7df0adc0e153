import type { Upload } from "../options.js";
import { type Chunks, isChunks, type Payload } from "../transport/types.js";
import { fromWebStream } from "../transport/web.js";

const isWebStream = (value: unknown): value is ReadableStream => typeof Object(value).getReader === "function";

/** Bytes in any form, as opposed to a value that has yet to be written. */
export const isUpload = (value: unknown): value is Exclude<Upload, string> =>
  ArrayBuffer.isView(value) ||
  value instanceof ArrayBuffer ||
  value instanceof Blob ||
  isChunks(value) ||
  isWebStream(value);

export function toPayload(upload: Upload): Payload {
  if (typeof upload === "string" || upload instanceof Blob) return upload;
  if (ArrayBuffer.isView(upload)) return new Uint8Array(upload.buffer, upload.byteOffset, upload.byteLength);
  if (upload instanceof ArrayBuffer) return new Uint8Array(upload);
  // A Node stream that fails before it is read, as for a missing file, must fail the call and not the process.
  (upload as { on?(event: string, listener: () => void): void }).on?.("error", () => {});
  return chunksOf(isWebStream(upload) ? fromWebStream(upload) : upload);
}

/** Closes the Node file streams of a body whose call failed. One that was never read would stay open for good. */
export function closeFiles(body: unknown): void {
  const fields = isUpload(body) || typeof body !== "object" ? [body] : Object.values(body ?? {}).flat();
  for (const field of fields) {
    const file: unknown = Object(field).content ?? field;
    if (isChunks(file)) (file as { close?(): void }).close?.();
  }
}

export async function* chunksOf(source: AsyncIterable<Uint8Array | string>): Chunks {
  const encoder = new TextEncoder();
  for await (const chunk of source) yield typeof chunk === "string" ? encoder.encode(chunk) : chunk;
}
