import type { Stats } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders } from "node:http";
import { basename, join, resolve, sep } from "node:path";
import type { Readable } from "node:stream";
import { whenClosed } from "../closing.js";
import type { Exchange } from "../exchange.js";
import type { HttpError } from "../http-error.js";
import { refusal } from "../refusal.js";
import { isRead } from "./caching.js";
import { FileContent } from "./content.js";
import { preconditionFailed } from "./etag.js";
import { dropIfUnread, joinVary } from "./head.js";

interface Found {
  readonly path: string;
  readonly stats: Stats;
}

const notFound = (): HttpError => refusal("not_found", "There is no such file.");
const stateOfFile = ({ size, mtimeMs }: Stats): string =>
  `${size.toString(36)}-${Math.round(mtimeMs * 1000).toString(36)}`;

/** The state of what `context.file` would send, for a write's preconditions. */
export async function fileState(content: unknown): Promise<string | undefined> {
  return content instanceof FileContent ? stateOfFile((await find(content)).stats) : undefined;
}

async function find({ path, options: { root } }: FileContent): Promise<Found> {
  const segments = path.split(/[\\/]/);
  const isHidden = (segment: string): boolean =>
    root === undefined ? segment === ".." : segment.startsWith(".") && segment !== ".";
  if (path.includes("\0") || segments.some(isHidden)) throw notFound();
  try {
    const full = root === undefined ? resolve(path) : join(resolve(root), path);
    if (root !== undefined && !(await realpath(full)).startsWith(join(await realpath(root), sep))) throw notFound();
    const stats = await stat(full);
    if (!stats.isFile()) throw notFound();
    return { path: full, stats };
  } catch (error) {
    throw ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")
      ? notFound()
      : error;
  }
}

export async function sendFile(exchange: Exchange, content: FileContent, headers: OutgoingHttpHeaders): Promise<void> {
  const { request, response } = exchange;
  exchange.startClock();
  const [{ default: send }, { path, stats }] = await Promise.all([import("send"), find(content)]);
  if (response.headersSent || exchange.isGone) return;

  // `send` would make a weak ETag, which If-Range may not use.
  const etag = String(headers.etag ?? `"${exchange.state ?? stateOfFile(stats)}"`);
  const vary = joinVary(response.getHeader("vary"), headers.vary) || undefined;
  for (const [name, value] of Object.entries({ ...headers, etag, vary }))
    if (value !== undefined) response.setHeader(name, value);
  const head = { method: request.method, headers: conditionsOf(exchange, etag) } as IncomingMessage;
  const options = { root: join(path, ".."), dotfiles: "allow", index: false, cacheControl: false } as const;

  await new Promise<void>((done, reject) => {
    whenClosed(response, done);
    dropIfUnread(exchange);
    send(head, encodeURIComponent(basename(path)), options)
      .on("error", (error: { status?: number }) => reject(translate(error, stats)))
      .on("stream", (stream: Readable) => whenClosed(response, () => stream.destroy()))
      .pipe(response);
  });
}

/** The headers that `send` may act on. Only a GET has ranges, and `send` compares If-Range too loosely. */
function conditionsOf(exchange: Exchange, etag: string): IncomingHttpHeaders {
  if (!isRead(exchange)) return {};
  const { method, headers } = exchange.request;
  const ifRange = headers["if-range"];
  const isStale = ifRange?.includes('"') && ifRange !== etag;
  // `send` takes no-cache to forbid a 304, but that is meant for caches, and `fetch` adds it to conditional requests.
  return { ...headers, "cache-control": undefined, range: method === "GET" && !isStale ? headers.range : undefined };
}

function translate(error: { status?: number }, { size }: Stats): unknown {
  if (error.status === 404) return notFound();
  if (error.status === 412) return preconditionFailed("If-Match or If-Unmodified-Since");
  if (error.status !== 416) return error;
  return refusal("range_not_satisfiable", `The file has ${size} bytes.`, {
    headers: { "content-range": `bytes */${size}` },
  });
}
