import type { Action, Parameter } from "../../definition/model.js";
import { formatQuery } from "../../definition/url.js";
import { asUtf8, entriesOf, mergeHeaders } from "../http/headers.js";
import type { ApiRequest } from "../http/types.js";
import type { CallOptions } from "../options.js";
import type { Session } from "../session.js";
import { encodeBody } from "./encode.js";

const OPTIONS =
  /^(accept|authorization|cache|content(Range|Type)|headers|if(Match|NoneMatch|Range)|lastEventId|lazy|maxBytes|parsers|props|query|range|retries|signal|timeoutMs|validate)$/;

export function buildRequest(
  session: Session,
  action: Action,
  address: URL,
  body: unknown,
  call: CallOptions,
): ApiRequest {
  const { range, contentRange: part } = call;
  assertKnown(call, action);
  const headers = mergeHeaders({ accept: action.responseTypes[0]?.type }, session.headersOf(call), {
    accept: call.accept,
    "content-type": call.contentType,
    "if-match": call.ifMatch,
    "if-none-match": call.ifNoneMatch,
    "if-range": call.ifRange,
    "last-event-id": call.lastEventId && asUtf8(call.lastEventId),
    range: range && (range.start < 0 ? `bytes=${range.start}` : `bytes=${range.start}-${range.end ?? ""}`),
    "content-range": part && `bytes ${part.start}-${part.end}/${part.size ?? "*"}`,
  });
  return {
    method: action.method,
    url: withQuery(address, call),
    headers,
    body: body === undefined ? undefined : encodeBody(body, action, headers),
    options: session.effective(call),
    success: action.status,
  };
}

/** `list({ limit: 5 })` or `delete({ tag })` would otherwise act on everything. */
function assertKnown(call: CallOptions, { name: action, query, resource }: Action): void {
  for (const name in call) {
    const declares = (keys: readonly Parameter[]): boolean => keys.some((key) => key.name === name);
    if (!OPTIONS.test(name) && (declares(query) || resource.mappings.some((each) => declares(each.query)))) {
      throw new TypeError(`"${name}" is a query key of "${action}", and no option: give it as { query: { ${name} } }`);
    }
  }
}

function withQuery(address: URL, { query, props }: CallOptions): URL {
  if (!query && !props?.length) return address;
  const values = entriesOf(query).filter(([name]) => name !== "props" || !props?.length);
  if (props?.length) values.push(["props", [props].flat().join()]);
  const url = new URL(address);
  for (const [name, value] of values) {
    if (value !== undefined && url.searchParams.has(name)) url.searchParams.delete(name);
  }
  url.search = [url.search.slice(1), formatQuery(values).slice(1)].filter(Boolean).join("&");
  return url;
}
