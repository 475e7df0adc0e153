import { sleep } from "../http/abort.js";
import { NetworkError } from "../http/attempt.js";
import { backoff, MAX_WAIT_MS } from "../http/exchange.js";
import { mediaType } from "../http/headers.js";
import type { Answer, ApiRequest } from "../http/types.js";
import type { ReceivedEvent } from "../response-types.js";
import type { Position } from "./framing.js";
import { parseJson } from "./parse.js";

/** A connection that lasted this long did not fail for the reason that the one before it did. */
const HEALTHY_MS = 30_000;

/** The items of a stream. Broken server-sent events are taken up again with `reconnect`, where none would repeat. */
export async function* readEvents(
  first: Answer,
  request: ApiRequest,
  reconnect?: (lastEventId: string | undefined) => Promise<Answer>,
): AsyncGenerator<ReceivedEvent> {
  const { retries, maxBytes, signal, lastEventId } = request.options;
  const { lines, serverSent } = await import("./framing.js");
  const isLines = mediaType(first.headers["content-type"])?.kind === "lines";
  const position: Position = { id: lastEventId };
  let mayResume = !isLines;
  for (let answer = first, failures = 0; ; failures++) {
    const start = { id: position.id, time: Date.now() };
    try {
      for await (const { data, id, event } of isLines
        ? lines(answer, maxBytes)
        : serverSent(answer, maxBytes, position)) {
        mayResume = Boolean(id);
        yield { data: parseJson(data, answer.url), id, event };
        signal?.throwIfAborted();
      }
      return;
    } catch (error) {
      if (position.id !== start.id || Date.now() - start.time > HEALTHY_MS) failures = 0;
      if (!(error instanceof NetworkError) || !reconnect || !mayResume || failures >= retries) throw error;
      await sleep(Math.min(position.retryMs ?? backoff(failures), MAX_WAIT_MS), signal);
      answer = await reconnect(position.id);
    }
  }
}
