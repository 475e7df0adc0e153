import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { request } from "undici";
import type { Chunks, HeaderMap, Outgoing, Reply } from "./types.js";

const DECOMPRESSORS = new Map<string, () => Transform>([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

export async function send({ method, url, headers, body }: Outgoing, signal: AbortSignal): Promise<Reply> {
  const response = await request(url, {
    method,
    // A part of a compressed body could not be decompressed.
    headers: { "accept-encoding": headers.range ? "identity" : "gzip, deflate, br", ...headers },
    // undici takes a Blob and an async iterable too, though its types do not say so.
    body: body as string | undefined,
    signal,
    // The client keeps the time itself.
    headersTimeout: 0,
    bodyTimeout: 0,
  });
  const received: HeaderMap = Object.create(null);
  for (const [name, value] of Object.entries(response.headers)) {
    received[name] = Array.isArray(value) ? value.join(", ") : (value as string);
  }
  const coding = received["content-encoding"];
  return {
    status: response.statusCode,
    headers: received,
    url,
    response,
    isUsed: () => response.body.bodyUsed,
    chunks: read(response.body),
    decompress: coding ? (chunks) => decompress(chunks, coding) : undefined,
  };
}

/** Iterating a stream that has failed skips what it still holds, such as the last events before a break. */
async function* read(body: Readable): Chunks {
  try {
    yield* body;
  } catch (error) {
    const rest: Buffer | null = body.read();
    if (rest) yield rest;
    throw error;
  }
}

async function* decompress(chunks: Chunks, header: string): Chunks {
  const codings = header.toLowerCase().match(/[^\s,]+/g) ?? [];
  let decoded = chunks;
  for (const coding of codings.filter((name) => name !== "identity").reverse()) {
    const create = DECOMPRESSORS.get(coding);
    if (!create || codings.length > 3) throw new Error(`The response's Content-Encoding cannot be decoded: ${header}`);
    // An error destroys the last stream too, and so reaches whoever reads it.
    decoded = pipeline(Readable.from(decoded, { objectMode: false }), create(), () => {});
  }
  yield* decoded;
}
