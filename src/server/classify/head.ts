import type { IncomingHttpHeaders } from "node:http";

/** What the classifier reads of a request. */
export interface RequestHead {
  readonly method?: string | undefined;
  readonly url?: string | undefined;
  readonly headers: IncomingHttpHeaders;
  /** On HTTP/2 alone. */
  readonly stream?: { readonly endAfterHeaders: boolean };
}

/** By the framing, not by the method or the Content-Type. */
export function hasBody({ headers, stream }: RequestHead): boolean {
  const length = headers["content-length"];
  if (length !== undefined) return Number(length) > 0;
  return stream ? !stream.endAfterHeaders : headers["transfer-encoding"] !== undefined;
}
