import { formatValue } from "../../definition/url.js";
import type { Upload } from "../options.js";
import { type HeaderMap, isChunks, type Payload } from "../transport/types.js";
import { fromWebStream } from "../transport/web.js";
import { chunksOf, isUpload, toPayload } from "./upload.js";

interface FilePart {
  content: Upload;
  filename: string;
  type?: string;
}

// As HTML escapes them, so that no name can end its header.
const escaped = (text: string): string => text.replace(/["\r\n]/g, encodeURIComponent);

/**
 * FormData takes no streams, hence this. Fields go first, so that a server can check them before it takes a file.
 * Without a stream the result is a Blob, which has a length and can be sent again.
 */
export function encodeMultipart(entries: [string, unknown][], headers: HeaderMap): Payload {
  const boundary = `patchboard-${crypto.getRandomValues(new Uint32Array(4)).join("")}`;
  headers["content-type"] = `multipart/form-data; boundary=${boundary}`;
  const fields: Payload[] = [];
  const files: Payload[] = [];
  for (const [name, values] of entries) {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name="${escaped(name)}"`;
    for (const value of [values].flat()) {
      const file = asFile(value, name);
      if (file) {
        const type = escaped(file.type || "application/octet-stream");
        const fileHead = `${head}; filename="${escaped(file.filename)}"\r\nContent-Type: ${type}\r\n\r\n`;
        files.push(fileHead, toPayload(file.content), "\r\n");
      } else if (value !== undefined && value !== null) {
        fields.push(`${head}\r\n\r\n${formatValue(value)}\r\n`);
      }
    }
  }
  const parts = [...fields, ...files, `--${boundary}--\r\n`];
  return parts.some(isChunks) ? chunksOf(join(parts)) : new Blob(parts as Blob[]);
}

function asFile(value: unknown, field: string): FilePart | undefined {
  // A File has a name, and a Node file stream a path.
  const { name, path, type, content, filename } = Object(value);
  if (isUpload(value)) return { content: value, filename: `${name ?? path ?? field}`.replace(/^.*[/\\]/s, ""), type };
  const isFile = typeof filename === "string" && (typeof content === "string" || isUpload(content));
  return isFile ? { content, filename, type: type ?? (content as Blob).type } : undefined;
}

async function* join(parts: Payload[]): AsyncIterable<Uint8Array | string> {
  for (const part of parts) {
    if (part instanceof Blob) yield* fromWebStream(part.stream());
    else if (isChunks(part)) yield* part;
    else yield part;
  }
}
