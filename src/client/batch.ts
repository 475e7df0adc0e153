import { storedBody } from "./http/body.js";
import { httpUrl, mediaType, mergeHeaders } from "./http/headers.js";
import { type Answer, type ApiRequest, describe } from "./http/types.js";
import type { CommonCallOptions } from "./options.js";
import type { AssembledApi } from "./resources/api.js";
import { isObject } from "./resources/outline.js";
import { parseBody } from "./response/parse.js";
import { isChunks } from "./transport/types.js";

/** An item as it is on the wire: JSON is inline, text is a string, and bytes are base64. */
export interface BatchRequest {
  method: string;
  url: string;
  headers?: Record<string, string>;
  body?: unknown;
  encoding?: "base64";
}

export interface BatchResult {
  status: number;
  headers: Record<string, string>;
  body?: unknown;
  encoding?: "base64";
}

export type BatchOptions = Pick<CommonCallOptions, "authorization" | "signal" | "timeoutMs" | "maxBytes">;

/** A call that waits for its batch. */
export interface Waiting {
  request: Promise<ApiRequest>;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

export async function sendItems(
  { session, addresses }: AssembledApi,
  items: readonly BatchRequest[],
  options: BatchOptions,
): Promise<BatchResult[]> {
  if (items.length === 0) return [];
  const json = "application/json";
  const request: ApiRequest = {
    method: "POST",
    url: new URL(`${addresses.base}/_batch`),
    headers: mergeHeaders(session.options.headers, { accept: json, "content-type": json }),
    body: JSON.stringify(items),
    options: session.effective(options),
  };
  let results: BatchResult[] | undefined;
  try {
    const answer = await session.send(request);
    const parsed = parseBody(await answer.body.bytes(), answer, {});
    const isWhole = Array.isArray(parsed) && parsed.length === items.length;
    if (!isWhole || !parsed.every((result) => Number.isInteger(result?.status) && isObject(result.headers))) {
      throw new Error(`${describe(request)} did not answer with one result for each request`);
    }
    results = parsed;
    return results;
  } finally {
    for (const [index, { method, url: target }] of items.entries()) {
      // A path may be written with the API's prefix or without it.
      for (const url of [httpUrl(target, addresses.base), httpUrl(addresses.base + target)]) {
        const headers = results?.[index]?.headers ?? {};
        if (url) session.cache?.forget({ method: String(method).toUpperCase(), url }, { url, headers });
      }
    }
  }
}

/** Sends the calls as one request, and ends each with its own answer. One that cannot be written fails alone. */
export async function sendCalls(api: AssembledApi, calls: Waiting[], options: BatchOptions): Promise<void> {
  const written = await Promise.all(
    calls.map(async (call) => {
      try {
        const request = await call.request;
        return [{ call, request, item: await toItem(request, api) }];
      } catch (error) {
        call.reject(error);
        return [];
      }
    }),
  );
  const sent = written.flat();
  const results = await sendItems(
    api,
    sent.map(({ item }) => item),
    options,
  );
  for (const [index, { call, request }] of sent.entries()) {
    try {
      call.resolve(api.session.accept(toAnswer(results[index] as BatchResult, request.url), request));
    } catch (error) {
      call.reject(error);
    }
  }
}

async function toItem(request: ApiRequest, { session }: AssembledApi): Promise<BatchRequest> {
  const { method, url, body, options } = request;
  options.signal?.throwIfAborted();
  if (isChunks(body)) throw new TypeError(`${describe(request)} has a stream for a body, which a batch cannot carry`);
  // An item inherits the batch's credentials, unless its call has others.
  const { headers } =
    options.authorization === session.options.authorization ? request : await session.authorize(request);
  const item = { method, url: url.href, headers };
  if (body === undefined) return item;
  if (typeof body === "string") {
    return { ...item, body: mediaType(headers["content-type"])?.kind === "json" ? JSON.parse(body) : body };
  }
  const bytes = body instanceof Blob ? new Uint8Array(await body.arrayBuffer()) : body;
  return { ...item, body: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")), encoding: "base64" };
}

function toAnswer({ status, headers: given, body, encoding }: BatchResult, url: URL): Answer {
  const headers = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, [value].flat().join(", ")]));
  const isJson = mediaType(headers["content-type"])?.kind === "json";
  const bytes =
    encoding === "base64"
      ? Uint8Array.from(atob(body as string), (character) => character.charCodeAt(0))
      : new TextEncoder().encode(isJson ? (JSON.stringify(body) ?? "") : String(body ?? ""));
  return { status, headers, url, bytes, body: storedBody(bytes) };
}
