import { loadTransport } from "#transport";
import { type Chunks, isChunks } from "../transport/types.js";
import { sendByFetch } from "../transport/web.js";
import { Attempt } from "./attempt.js";
import { NetworkBody, storedBody } from "./body.js";
import { mediaType } from "./headers.js";
import type { Answer, ApiRequest } from "./types.js";

const REFUSAL_BYTES = 1 << 20;

/** One request and its answer. JSON and refusals are read at once; anything else is left for the caller. */
export async function sendOnce(request: ApiRequest): Promise<Answer> {
  const { fetch, lazy, timeoutMs } = request.options;
  // Before the clock starts, so that loading undici is not taken for a slow server.
  const send = fetch ? sendByFetch.bind(undefined, fetch) : await loadTransport();
  const attempt = new Attempt(request);
  const payload = request.body;
  const upload = isChunks(payload) ? pace(payload, attempt) : undefined;
  const outgoing = upload ? { ...request, body: upload.chunks } : request;
  // What is handed over whole shows no progress, so each MiB of it gets its own time.
  const size = (payload as Blob | undefined)?.size ?? (payload as string | undefined)?.length ?? 0;
  attempt.startClock(timeoutMs * (1 + Math.floor(size / 2 ** 20)));
  const reply = await attempt.wait(send(outgoing, attempt.signal));
  if (upload) {
    upload.isAnswered = true;
    attempt.startClock();
  }

  const { status, headers, url, response } = reply;
  const body = new NetworkBody(reply, attempt);
  const isEmpty = status === 204 || status === 304 || request.method === "HEAD" || headers["content-length"] === "0";
  let bytes: Uint8Array | undefined;
  if (status >= 400) {
    // The status is the news, even where its explanation cannot be read.
    bytes = await body.bytes(REFUSAL_BYTES).catch(() => new Uint8Array());
    request.options.signal?.throwIfAborted();
    if (bytes.length === 0) return { status, headers, url, response, body: storedBody(bytes), bytes };
  } else if (isEmpty || (!lazy && isJson(reply))) {
    bytes = await body.bytes();
  } else {
    body.leave();
  }
  return { status, headers, url, response, body, bytes };
}

export const isJson = ({ status, headers }: Pick<Answer, "status" | "headers">): boolean =>
  status !== 206 && mediaType(headers["content-type"])?.kind === "json";

/** Runs the clock while the server keeps an upload waiting, and not while its own source does. */
function pace(source: Chunks, attempt: Attempt): { chunks: Chunks; isAnswered: boolean } {
  const upload = { chunks: paced(), isAnswered: false };
  async function* paced(): Chunks {
    try {
      if (!upload.isAnswered) attempt.stopClock();
      for await (const chunk of source) {
        if (!upload.isAnswered) attempt.startClock();
        yield chunk;
        if (!upload.isAnswered) attempt.stopClock();
      }
      if (!upload.isAnswered) attempt.startClock();
    } catch (error) {
      attempt.abort(error);
      throw error;
    }
  }
  return upload;
}
