import { httpUrl, mergeHeaders } from "../http/headers.js";
import { type ApiRequest, describe } from "../http/types.js";
import type { CommonCallOptions } from "../options.js";
import type { AssembledApi } from "../resources/api.js";
import { isObject } from "../resources/outline.js";
import { parseBody } from "../response/parse.js";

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

export async function sendItems(
  { session, addresses }: AssembledApi,
  items: readonly BatchRequest[],
  options: BatchOptions,
): Promise<BatchResult[]> {
  if (!items.every((item) => typeof item?.url === "string")) {
    throw new TypeError("batch takes a list of { method, url }, or a function that makes calls");
  }
  if (items.length === 0) return [];
  const json = "application/json";
  const request: ApiRequest = {
    method: "POST",
    url: new URL(`${addresses.base}/_batch`),
    headers: mergeHeaders(session.headersOf(options), { accept: json, "content-type": json }),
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
