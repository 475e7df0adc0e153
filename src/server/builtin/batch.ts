import { setMaxListeners } from "node:events";
import type { IncomingMessage } from "node:http";
import { parseMediaType } from "../../definition/media-type.js";
import type { Context } from "../context-types.js";
import { inheritedHeaders } from "../handle/subrequest.js";
import { refusal } from "../refusal.js";
import type { Service } from "../service.js";
import type { MemoryTransport } from "../transport/memory.js";
import { encodeItem, ITEM_SCHEMA, type Item, isRead, type Result, resultOf, resultOfError } from "./batch-item.js";
import type { BuiltIn } from "./discovery.js";

const BATCH = "_batch";
const PATH = "/_batch";
/** All of a batch's answers are in memory at once, so together they may be this many times `limits.bodyBytes`. */
const ANSWER_ROOM = 16;

export function batch(service: Service, transport: MemoryTransport): BuiltIn {
  const request = { type: "application/json", schema: { type: "array", items: ITEM_SCHEMA } };
  const run = async (context: Context): Promise<Buffer> =>
    Buffer.from(JSON.stringify(await new Batch(service, transport, context).run()));
  return {
    api: {
      mappings: { [BATCH]: { resource: BATCH, path: PATH } },
      resources: { [BATCH]: { actions: { run: { method: "POST", request, response: { type: "application/json" } } } } },
    },
    handlers: { [BATCH]: { run } },
    comesFirst: false,
  };
}

class Batch {
  readonly #base: URL;
  #room: number;

  constructor(
    readonly service: Service,
    readonly transport: MemoryTransport,
    readonly context: Context,
  ) {
    this.#base = new URL(".", context.url(BATCH));
    this.#room = service.settings.limits.bodyBytes * ANSWER_ROOM;
  }

  /** Reads that stand together run side by side. A write waits for all before it, and all after it wait for the write. */
  async run(): Promise<Result[]> {
    const items: Item[] = this.context.request.body;
    const { batch: most } = this.service.settings.limits;
    if (items.length > most) throw refusal("content_too_large", `A batch may have at most ${most} requests.`);
    setMaxListeners(0, this.context.signal);
    const results: Promise<Result>[] = [];
    for (const item of items) {
      if (!isRead(item)) await Promise.all(results);
      this.context.signal.throwIfAborted();
      results.push(this.#send(item).catch(resultOfError));
      if (!isRead(item)) await results.at(-1);
    }
    return Promise.all(results);
  }

  async #send(item: Item): Promise<Result> {
    const { request, signal, id } = this.context;
    const target = this.#targetOf(item.url);
    const method = item.method.toUpperCase();
    if (method === "CONNECT") throw refusal("invalid_batch_item", "A batch cannot contain a CONNECT.");
    const routes = this.service.router.find(target)?.endpoint.routes ?? [];
    if (routes.some(({ isBuiltIn, mapping }) => isBuiltIn && mapping.name === BATCH))
      throw refusal("invalid_batch_item", "A batch cannot contain a batch.");
    const { headers, body } = encodeItem(item, { ...inheritedHeaders(request.headers), "x-request-id": id });
    const base = this.#base.href.slice(0, -1);
    return this.#read(
      await this.transport.send({ method, target, headers, body, signal, base, caller: request.socket }),
    );
  }

  #targetOf(text: string): string {
    const { origin, pathname: prefix, href } = this.#base;
    const url = URL.canParse(text, href) ? new URL(text, href) : undefined;
    if (url?.origin !== origin) throw refusal("invalid_batch_item", `The url must be a path, or begin with ${href}.`);
    return (url.pathname.startsWith(prefix) ? url.pathname.slice(prefix.length - 1) : url.pathname) + url.search;
  }

  async #read(response: IncomingMessage): Promise<Result> {
    const kind = parseMediaType(response.headers["content-type"] ?? "")?.kind;
    if (kind === "events") {
      response.destroy();
      throw refusal("invalid_batch_item", "A stream of events cannot be part of a batch.");
    }
    const chunks: Buffer[] = [];
    for await (const chunk of response) {
      if (chunk.length > this.#room)
        throw refusal("content_too_large", "The answers of this batch are too large together. Ask for this one alone.");
      this.#room -= chunk.length;
      chunks.push(chunk);
    }
    // A browser keeps cookies from scripts, and would not look for one in the body.
    const { "set-cookie": cookies = [], ...headers } = response.headers;
    for (const cookie of cookies) this.context.response.appendHeader("set-cookie", cookie);
    return resultOf(response.statusCode ?? 500, headers, Buffer.concat(chunks));
  }
}
