import { createParser } from "eventsource-parser";
import { sleep } from "../http/abort.js";
import { NetworkError } from "../http/attempt.js";
import { backoff, MAX_WAIT_MS } from "../http/exchange.js";
import { mediaType } from "../http/headers.js";
import type { Answer, ApiRequest } from "../http/types.js";
import type { ReceivedEvent } from "../response-types.js";
import { parseJson } from "./parse.js";

interface Position {
  id: string | undefined;
  /** Whether to go on from `id` would repeat items. */
  isLost?: boolean;
  retryMs?: number;
}

/** A connection that lasted this long did not fail for the reason that the one before it did. */
const HEALTHY_MS = 30_000;

/** The items of a stream. Where events have ids, a broken connection is taken up again with `reconnect`. */
export async function* readEvents(
  first: Answer,
  request: ApiRequest,
  reconnect?: (lastEventId: string | undefined) => Promise<Answer>,
): AsyncGenerator<ReceivedEvent> {
  const { retries, maxBytes, signal, lastEventId } = request.options;
  if (mediaType(first.headers["content-type"])?.kind === "lines") return yield* ndjson(first, maxBytes);
  const position: Position = { id: lastEventId };
  for (let answer = first, failures = 0; ; failures++) {
    const start = { id: position.id, time: Date.now() };
    try {
      return yield* serverSent(answer, position, maxBytes);
    } catch (error) {
      if (position.id !== start.id || Date.now() - start.time > HEALTHY_MS) failures = 0;
      if (!(error instanceof NetworkError) || !reconnect || position.isLost || failures >= retries) throw error;
      await sleep(Math.min(position.retryMs ?? backoff(failures), MAX_WAIT_MS), signal);
      answer = await reconnect(position.id);
    }
  }
}

async function* text({ body }: Answer): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  try {
    for await (const chunk of body.chunks("live")) yield decoder.decode(chunk, { stream: true });
  } finally {
    body.cancel();
  }
}

const tooLarge = ({ url }: Answer, limit: number): Error =>
  new Error(`An item from ${url.origin}${url.pathname} is too large: the limit is ${limit} (maxBytes)`);

async function* serverSent(answer: Answer, position: Position, limit: number): AsyncGenerator<ReceivedEvent> {
  const parsed: { data: string; id?: string | undefined; event?: string | undefined }[] = [];
  const parser = createParser({
    maxBufferSize: limit,
    onEvent: (event) => parsed.push(event),
    onRetry(ms) {
      position.retryMs = ms;
    },
    onError({ type }) {
      if (type === "max-buffer-size-exceeded") throw tooLarge(answer, limit);
    },
  });
  for await (const chunk of text(answer)) {
    parser.feed(chunk);
    for (const { data, id = position.id, event } of parsed.splice(0)) {
      position.id = id;
      position.isLost = !id;
      if (data) yield { data: parseJson(data, answer.url), id, event };
    }
  }
}

async function* ndjson(answer: Answer, limit: number): AsyncGenerator<ReceivedEvent> {
  const item = (line: string): ReceivedEvent => ({
    data: parseJson(line, answer.url),
    id: undefined,
    event: undefined,
  });
  let unfinished = "";
  for await (const chunk of text(answer)) {
    const lines = chunk.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) if (line.trim()) yield item(line);
    if (unfinished.length > limit) throw tooLarge(answer, limit);
  }
  if (unfinished.trim()) yield item(unfinished);
}
