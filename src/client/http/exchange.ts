import { isChunks } from "../transport/types.js";
import { sleep } from "./abort.js";
import { NetworkError } from "./attempt.js";
import { httpUrl, keepHeaders, parseRetryAfter, withoutCredentials } from "./headers.js";
import { sendOnce } from "./send.js";
import { type Answer, type ApiRequest, describe } from "./types.js";

const IDEMPOTENT = ["GET", "HEAD", "OPTIONS", "PUT", "DELETE"];
const PASSING = [408, 429, 502, 503, 504];
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 10;
export const MAX_WAIT_MS = 60_000;

/** Doubles from 100 ms, with jitter so that callers who failed together don't return together. */
export const backoff = (failures: number): number => Math.min(100 * 2 ** failures, 5000) * (0.75 + Math.random() / 2);

/** Sends a request until it has its final answer, through redirects and retries. */
export async function exchange(first: ApiRequest): Promise<Answer> {
  let request = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const answer = await sendWithRetries(request);
    const { status, headers } = answer;
    if (!REDIRECTS.includes(status) || status === request.success || !headers.location) return answer;
    answer.body.cancel();
    request = redirect(request, answer);
  }
  throw new Error(`${describe(first)} was redirected more than ${MAX_REDIRECTS} times`);
}

async function sendWithRetries(request: ApiRequest): Promise<Answer> {
  const { retries, signal } = request.options;
  const isRepeatable = IDEMPOTENT.includes(request.method) && !isChunks(request.body);
  for (let failures = 0; ; failures++) {
    const mayRetry = isRepeatable && failures < retries;
    let wait: number | undefined;
    try {
      const answer = await sendOnce(request);
      if (!mayRetry || !PASSING.includes(answer.status)) return answer;
      wait = parseRetryAfter(answer.headers["retry-after"]);
      if (wait && wait > MAX_WAIT_MS) return answer;
    } catch (error) {
      if (!mayRetry || !(error instanceof NetworkError)) throw error;
    }
    await sleep(wait ?? backoff(failures), signal);
  }
}

function redirect(request: ApiRequest, { status, headers: { location } }: Answer): ApiRequest {
  const url = httpUrl(location, request.url);
  if (!url) throw new Error(`${describe(request)} was redirected to something that is no HTTP URL`);
  const headers = url.origin === request.url.origin ? request.headers : withoutCredentials(request.headers);
  if (status === 303 ? request.method !== "HEAD" : status < 303 && request.method === "POST") {
    return asGet({ ...request, headers }, url);
  }
  if (isChunks(request.body)) throw new Error(`${describe(request)} was redirected, but a stream cannot be sent again`);
  return { ...request, url, headers };
}

/** A GET of another URL, without the headers that spoke of this request's body and target. */
export function asGet(request: ApiRequest, url: URL): ApiRequest {
  const headers = keepHeaders(request.headers, (name) => !/^(content|if)-/.test(name));
  return { ...request, method: "GET", url, headers, body: undefined };
}
