import { setMaxListeners } from "node:events";
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { parseMediaType } from "../../definition/media-type.js";
import type { Context } from "../context-types.js";
import { inheritedHeaders } from "../handle/subrequest.js";
import { type HttpError, isHttpError } from "../http-error.js";
import { refusal } from "../refusal.js";
import { PROBLEM_TYPE, writeProblem } from "../send/problem.js";
import type { Service } from "../service.js";
import type { MemoryTransport } from "../transport/memory.js";
import type { BuiltIn } from "./discovery.js";

interface Item {
  method: string;
  url: string;
  headers?: Record<string, string>;
  body?: unknown;
  encoding?: "base64";
}

interface Result {
  status: number;
  headers: Record<string, unknown>;
  body?: unknown;
  encoding?: "base64";
}

const BATCH = "_batch";
const PATH = "/_batch";
/** All of a batch's answers are in memory at once, so together they may be this many times `limits.bodyBytes`. */
const ANSWER_ROOM = 16;
/** What belongs to the connection, or says who is calling, is not an item's to set. */
const RESERVED_HEADER =
  /^(?:host|connection|keep-alive|upgrade|te|trailer|expect|content-length|transfer-encoding|accept-encoding|cookie|origin|forwarded|x-real-ip|x-forwarded-.*|proxy-.*)$/;
const FRAMING_HEADER = /^(?:connection|keep-alive|transfer-encoding|content-length|date|access-control-.*)$/;

const ITEM_SCHEMA = {
  type: "object",
  required: ["method", "url"],
  additionalProperties: false,
  properties: {
    method: { type: "string", pattern: "^[A-Za-z-]+$" },
    url: { type: "string" },
    headers: {
      type: "object",
      propertyNames: { pattern: "^[\\w!#$%&'*+.^`|~-]+$" },
      additionalProperties: { type: "string", pattern: "^[\\t -~\\u0080-\\u00ff]*$" },
    },
    body: true,
    encoding: { const: "base64" },
  },
};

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
      const isRead = /^(?:get|head|options)$/i.test(item.method);
      if (!isRead) await Promise.all(results);
      this.context.signal.throwIfAborted();
      results.push(
        this.#send(item).catch((error) =>
          resultOfError(isHttpError(error) ? error : refusal("internal_server_error", "The answer broke off.")),
        ),
      );
      if (!isRead) await results.at(-1);
    }
    return Promise.all(results);
  }

  async #send(item: Item): Promise<Result> {
    const { request, signal, id } = this.context;
    const target = this.#targetOf(item.url);
    const method = item.method.toUpperCase();
    if (method === "CONNECT") throw refusal("invalid_batch_item", "A batch cannot contain a CONNECT.");
    if (
      this.service.router
        .find(target)
        ?.endpoint.routes.some(({ isBuiltIn, mapping }) => isBuiltIn && mapping.name === BATCH)
    ) {
      throw refusal("invalid_batch_item", "A batch cannot contain a batch.");
    }
    const own = Object.entries(item.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
    const headers = {
      ...inheritedHeaders(request.headers),
      "x-request-id": id,
      ...Object.fromEntries(own.filter(([name]) => !RESERVED_HEADER.test(name))),
    };
    const body = encodeBody(item, headers);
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
    const bytes = Buffer.concat(chunks);
    const headers = Object.fromEntries(Object.entries(response.headers).filter(([name]) => !FRAMING_HEADER.test(name)));
    // A browser keeps cookies from scripts, and would not look for one in the body.
    const { "set-cookie": cookies = [], ...shown } = headers;
    for (const cookie of cookies) this.context.response.appendHeader("set-cookie", cookie);
    const head = { status: response.statusCode ?? 500, headers: shown };
    if (bytes.length === 0) return head;
    if (kind === undefined || kind === "bytes" || response.statusCode === 206)
      return { ...head, body: bytes.toString("base64"), encoding: "base64" };
    return { ...head, body: kind === "json" ? JSON.parse(bytes.toString()) : bytes.toString() };
  }
}

function encodeBody({ body, encoding }: Item, headers: IncomingHttpHeaders): Buffer | undefined {
  if (body === undefined) return undefined;
  headers["content-type"] ??= "application/json";
  if (typeof body === "string" && (encoding || parseMediaType(headers["content-type"])?.kind !== "json"))
    return Buffer.from(body, encoding ?? "utf8");
  return Buffer.from(JSON.stringify(body));
}

function resultOfError(error: HttpError): Result {
  return {
    status: error.status,
    headers: { "content-type": PROBLEM_TYPE },
    body: JSON.parse(Buffer.from(writeProblem(error), "latin1").toString()),
  };
}
