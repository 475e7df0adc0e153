import { storedBody } from "../http/body.js";
import { keepHeaders, mediaType, mergeHeaders } from "../http/headers.js";
import { type Answer, type ApiRequest, describe } from "../http/types.js";
import type { CallOptions } from "../options.js";
import type { AssembledApi } from "../resources/api.js";
import { isChunks } from "../transport/types.js";
import { type BatchOptions, type BatchRequest, type BatchResult, sendItems } from "./items.js";

interface Written {
  request: ApiRequest;
  item: BatchRequest;
}

/** Sends the calls that `build` makes as one request. One that cannot be written fails alone, and is left out. */
export async function sendCalls(api: AssembledApi, build: () => unknown, options: BatchOptions): Promise<unknown> {
  const writing: Promise<Written>[] = [];
  let start: (results: Promise<Map<BatchRequest, BatchResult>>) => void = () => {};
  const sent = new Promise<Map<BatchRequest, BatchResult>>((resolve) => {
    start = resolve;
  });
  api.divert = async (checked, call) => {
    const written = checked.then(async (request) => ({ request, item: await toItem(request, call, api) }));
    writing.push(written);
    const { request, item } = await written;
    return api.session.accept(toAnswer((await sent).get(item) as BatchResult, request.url), request);
  };
  let calls: unknown;
  try {
    calls = build();
  } finally {
    api.divert = undefined;
  }
  if (!Array.isArray(calls)) throw new TypeError("The function of a batch returns a list of calls, and is not async");
  start(send(api, writing, options));
  const [settled] = await Promise.all([Promise.allSettled(calls), sent]);
  return settled;
}

async function send(
  api: AssembledApi,
  writing: Promise<Written>[],
  options: BatchOptions,
): Promise<Map<BatchRequest, BatchResult>> {
  const items = (await Promise.allSettled(writing)).flatMap((each) => ("value" in each ? [each.value.item] : []));
  const results = await sendItems(api, items, options);
  return new Map(items.map((item, index) => [item, results[index] as BatchResult]));
}

async function toItem(request: ApiRequest, call: CallOptions, { session }: AssembledApi): Promise<BatchRequest> {
  const { method, url, body, options } = request;
  options.signal?.throwIfAborted();
  if (isChunks(body)) throw new TypeError(`${describe(request)} has a stream for a body, which a batch cannot carry`);
  // An item inherits the batch's credentials unless its call has its own, and an empty header stands for none.
  const headers =
    (call.authorization ?? mergeHeaders(call.headers).authorization) === undefined
      ? keepHeaders(request.headers, (name) => name !== "authorization")
      : { authorization: "", ...(await session.authorize(request)).headers };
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
