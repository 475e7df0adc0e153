import type { UrlValues } from "../definition/url.js";

/** The value of `Authorization`, such as `Bearer abc`. A function is asked once for each call. */
export type Credentials =
  string | ((request: { method: string; url: string }) => string | undefined | PromiseLike<string | undefined>);

export type Parser = (text: string, bytes: Uint8Array) => unknown;

/** What a client sets for all of its calls, and a call may set for itself. */
export interface Settings {
  authorization?: Credentials;
  /** For the answer to arrive, and then between the chunks of a download. 30,000 by default; 0 is no limit. */
  timeoutMs?: number;
  /** How often an idempotent request is sent again. 2 by default. */
  retries?: number;
  /** The most that is read into memory for one body or one streamed item. */
  maxBytes?: number;
  /** Whether a JSON body is checked before it is sent. True by default. */
  validate?: boolean;
  /** By content type: what gives `response.data`. */
  parsers?: Readonly<Record<string, Parser>>;
}

export interface CacheLimits {
  maxEntries?: number;
  maxBytes?: number;
}

export interface ClientOptions extends Settings {
  /** Where the API is. Credentials go to this origin alone. */
  url?: string | URL;
  headers?: Readonly<Record<string, string | undefined>> | Iterable<readonly [string, string]>;
  fetch?: (request: Request) => Response | PromiseLike<Response>;
  cache?: boolean | CacheLimits;
  /** Whether the check of a body runs the definition's patterns. By default it does, unless that was discovered. */
  patterns?: boolean;
}

export interface DiscoverOptions extends Omit<ClientOptions, "url"> {
  /** Aborts the discovery, not later calls. */
  signal?: AbortSignal;
}

/** Bytes, counted from 0; `end` is the last one. */
export interface ByteRange {
  start: number;
  end: number;
  size?: number | undefined;
}

/** What every call may set, whatever its action declares. */
export interface CommonCallOptions extends Settings {
  signal?: AbortSignal;
  /** Leaves even JSON unread, and `resource` unset. */
  lazy?: boolean;
  /** False asks the server even where the cache has an answer. */
  cache?: boolean;
  ifMatch?: string | undefined;
  ifNoneMatch?: string | undefined;
  ifRange?: string | undefined;
  /** A negative `start` counts from the end. */
  range?: { start: number; end?: number };
  /** Which part of an upload the body is. */
  contentRange?: ByteRange;
  lastEventId?: string | undefined;
}

export interface CallOptions extends CommonCallOptions {
  query?: UrlValues;
  headers?: UrlValues;
  props?: string | readonly string[];
  /** By default the action's first response type. */
  accept?: string;
  /** By default the action's first request type. */
  contentType?: string;
}

/** A body of a type that is not JSON, or a file of a multipart body. */
export type Upload = string | ArrayBuffer | ArrayBufferView | Blob | AsyncIterable<Uint8Array | string>;

/** A file of a multipart body. A `File` brings its own name and type. */
export type FileUpload = Exclude<Upload, string> | { content: Upload; filename: string; type?: string };

export type Callback<Result> = (error: Error | null, result: Result) => void;
