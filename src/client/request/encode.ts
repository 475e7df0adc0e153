import type { Action } from "../../definition/model.js";
import { formatQuery } from "../../definition/url.js";
import { entriesOf, mediaType } from "../http/headers.js";
import type { HeaderMap, Payload } from "../transport/types.js";
import { encodeMultipart } from "./multipart.js";
import { chunksOf, isUpload, toPayload } from "./upload.js";

/** Writes a body as its type asks, and completes `headers` to describe it. */
export function encodeBody(body: unknown, action: Action, headers: HeaderMap): Payload {
  const type = headers["content-type"] ?? chooseType(body, action);
  const kind = mediaType(type)?.kind;
  headers["content-type"] = type;
  if (kind === "json" && !isUpload(body)) return JSON.stringify(body);
  if (kind === "lines" && (Symbol.asyncIterator in Object(body) || !isUpload(body)) && typeof body === "object") {
    return encodeLines(body as Iterable<unknown>);
  }
  if (isUpload(body) || typeof body === "string") return toPayload(body);
  if (kind === "form") return formatQuery(entriesOf(body)).slice(1);
  if (kind === "multipart") return encodeMultipart(entriesOf(body), headers);
  throw new TypeError(`The body of "${action.name}" is ${type}, so it must be a string, bytes, a Blob or a stream`);
}

/** The first declared type, unless the body itself says that it is another of them. */
function chooseType(body: unknown, { requestTypes }: Action): string {
  const own = isFormData(body) ? "multipart/form-data" : blobType(body);
  const { type = "*" } =
    requestTypes.find(({ essence }) => essence === mediaType(own)?.essence) ?? requestTypes[0] ?? {};
  return type.includes("*") ? own || "application/octet-stream" : type;
}

// In Node, naming the global FormData loads the built-in fetch.
const isFormData = (body: unknown): boolean => Object(body)[Symbol.toStringTag] === "FormData";

const blobType = (body: unknown): string => (body instanceof Blob ? body.type : "");

function encodeLines(items: Iterable<unknown> | AsyncIterable<unknown>): Payload {
  const line = (item: unknown): string => `${JSON.stringify(item)}\n`;
  if (Array.isArray(items)) return items.map(line).join("");
  return chunksOf(
    (async function* () {
      // A stream of bytes is NDJSON already.
      for await (const item of items) yield item instanceof Uint8Array ? item : line(item);
    })(),
  );
}
