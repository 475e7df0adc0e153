import type { Action } from "../../definition/model.js";
import { formatQuery } from "../../definition/url.js";
import { asUtf8, mergeHeaders } from "../http/headers.js";
import type { ApiRequest } from "../http/types.js";
import type { CallOptions } from "../options.js";
import type { Session } from "../session.js";
import { encodeBody } from "./encode.js";

export function buildRequest(
  session: Session,
  action: Action,
  address: URL,
  body: unknown,
  call: CallOptions,
): ApiRequest {
  const { range, contentRange: part } = call;
  const headers = mergeHeaders({ accept: action.responseTypes[0]?.type }, session.options.headers, call.headers, {
    accept: call.accept,
    "content-type": call.contentType,
    "if-match": call.ifMatch,
    "if-none-match": call.ifNoneMatch,
    "if-range": call.ifRange,
    "last-event-id": call.lastEventId && asUtf8(call.lastEventId),
    range: range && (range.start < 0 ? `bytes=${range.start}` : `bytes=${range.start}-${range.end ?? ""}`),
    "content-range": part && `bytes ${part.start}-${part.end}/${part.size ?? "*"}`,
  });
  // The call's own credentials win over a header that the client sends with all.
  if (call.authorization !== undefined) delete headers.authorization;
  return {
    method: action.method,
    url: withQuery(address, call),
    headers,
    body: body === undefined ? undefined : encodeBody(body, action, headers),
    options: session.effective(call),
    success: action.status,
  };
}

function withQuery(address: URL, { query, props }: CallOptions): URL {
  if (!query && !props?.length) return address;
  const values = Object.entries(props?.length ? { ...query, props: [props].flat().join() } : (query ?? {}));
  const url = new URL(address);
  for (const [name, value] of values) {
    if (value !== undefined && url.searchParams.has(name)) url.searchParams.delete(name);
  }
  url.search = [url.search.slice(1), formatQuery(values).slice(1)].filter(Boolean).join("&");
  return url;
}
