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

export const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === "object" && value !== null && Symbol.asyncIterator in value;
