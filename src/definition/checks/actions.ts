import type { Action } from "../model.js";
import type { Findings } from "./fault.js";
import { didYouMean, quote } from "./suggest.js";

/** The methods that Node's parser hands to a request listener. */
export const METHODS = new Set(
  (
    "GET POST PUT PATCH DELETE HEAD OPTIONS QUERY TRACE ACL BIND CHECKOUT COPY LINK LOCK M-SEARCH MERGE MKACTIVITY " +
    "MKCALENDAR MKCOL MOVE NOTIFY PROPFIND PROPPATCH PURGE REBIND REPORT SEARCH SOURCE SUBSCRIBE UNBIND UNLINK " +
    "UNLOCK UNSUBSCRIBE"
  ).split(" "),
);
const WITHOUT_CONTENT = new Set([204, 205, 304]);

export function checkAction(action: Action, findings: Findings): void {
  const { pointer, definition, method, status, cache } = action;
  const isRead = method === "GET" || method === "HEAD";

  if (method !== "" && !METHODS.has(method)) {
    findings.error(`${pointer}/method`, `unknown method ${quote(definition.method)}${didYouMean(method, METHODS)}`);
  }
  if (WITHOUT_CONTENT.has(status) && definition.response?.type !== undefined) {
    findings.error(
      `${pointer}/response/type`,
      `a ${status} response has no body; remove the type or change the status`,
    );
  }
  if (isRead && definition.request?.type !== undefined) {
    findings.warn(
      `${pointer}/request/type`,
      `asks for a body with ${method}, which fetch and many proxies cannot send`,
    );
  }
  if (cache && !isRead && METHODS.has(method) && method !== "QUERY") {
    findings.warn(`${pointer}/response/cache`, `caches do not keep the answer to a ${method}`);
  }
  if (cache?.public && action.authorization) {
    findings.warn(`${pointer}/response/cache/public`, "is ignored, because a protected response is always private");
  }
  checkHeaderNames(action, findings);
}

function checkHeaderNames({ headers }: Action, findings: Findings): void {
  const seen = new Map<string, string>();
  for (const { name, pointer } of headers) {
    const first = seen.get(name.toLowerCase());
    if (first === undefined) seen.set(name.toLowerCase(), name);
    else findings.error(pointer, `is the same header as ${quote(first)}, because case does not count`);
  }
}
