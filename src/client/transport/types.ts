export type Chunks = AsyncIterable<Uint8Array>;
export type HeaderMap = Record<string, string>;
export type Payload = string | Uint8Array | Blob | Chunks;

export interface Outgoing {
  readonly method: string;
  readonly url: URL;
  /** By lower-case name. */
  readonly headers: HeaderMap;
  readonly body?: Payload | undefined;
}

export interface Reply {
  readonly status: number;
  readonly headers: HeaderMap;
  readonly url: URL;
  /** The transport's own response. */
  readonly response?: unknown;
  /** Whether someone has read from that response. */
  isUsed(): boolean;
  readonly chunks: Chunks;
  /** Present where the chunks are still compressed. */
  readonly decompress?: ((chunks: Chunks) => Chunks) | undefined;
  /** The transport has decompressed the chunks, so what was sent is gone. */
  readonly isDecoded?: boolean;
}

export type Send = (request: Outgoing, signal: AbortSignal) => Promise<Reply>;

export const isChunks = (value: unknown): value is Chunks =>
  typeof value === "object" && value !== null && Symbol.asyncIterator in value;

/** Whether a header may go to another origin. Any other could be a credential. */
export const isHarmless = (name: string): boolean =>
  /^(accept(-.+)?|content-.+|if-.+|range|last-event-id|user-agent)$/.test(name);
