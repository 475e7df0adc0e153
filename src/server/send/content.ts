import type { OutgoingHttpHeaders } from "node:http";
import type { Readable } from "node:stream";
import { parseMediaType } from "../../definition/media-type.js";
import type { EventFields, FileOptions, StreamEvent } from "../context-types.js";

export class FileContent {
  constructor(
    readonly path: string,
    readonly options: FileOptions,
  ) {}
}

export class StreamItem<Data = unknown> implements StreamEvent<Data> {
  constructor(
    readonly data: Data,
    readonly fields: EventFields,
  ) {}
}

/** Bytes, or a stream. */
export const isRaw = (content: unknown): boolean =>
  typeof content === "object" &&
  content !== null &&
  (content instanceof Uint8Array || content instanceof Blob || Symbol.asyncIterator in content);

/** Whether a handler has written JSON itself, and labelled it so. */
export function isWrittenJson(content: unknown, headers: OutgoingHttpHeaders): content is string | Uint8Array {
  const isWritten = typeof content === "string" || content instanceof Uint8Array;
  return isWritten && !headers["content-encoding"] && parseMediaType(`${headers["content-type"]}`)?.kind === "json";
}

export function readWrittenJson(content: string | Uint8Array): unknown {
  const text = typeof content === "string" ? content : new TextDecoder("utf-8", { fatal: true }).decode(content);
  return JSON.parse(text, (key, value) => {
    if (!Number.isInteger(value) || Number.isSafeInteger(value)) return value;
    throw new RangeError(
      `The integer in ${JSON.stringify(key)} is past 2^53, so it would be rounded; send it as a string`,
    );
  });
}

/** Lets go of a stream that will not be sent. It may yet fail, as a file that is still being opened can. */
export function discard(content: unknown): void {
  const stream = content as Readable | null | undefined;
  if (typeof stream?.pipe === "function" && typeof stream.destroy === "function")
    stream.on("error", () => {}).destroy();
  else if (content instanceof ReadableStream && !content.locked) content.cancel().catch(() => {});
}
