import { type IncomingHttpHeaders, ServerResponse } from "node:http";
import { formatTarget } from "../../definition/url.js";
import { classify } from "../classify/classify.js";
import { type Answer, Exchange, type Outlet, type ServedRequest } from "../exchange.js";
import { errorOfAnswer } from "../send/problem.js";
import { admit } from "./admit.js";

/** The headers that are about one request's own body or response, and so do not pass to another. */
const OWN_HEADERS = /^(?:content-|if-|accept$|accept-encoding$|range$|transfer-encoding$|expect$|last-event-id$|:)/;

export function inheritedHeaders(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !OWN_HEADERS.test(name)));
}

/** A request's URL as a link to it would be written: with no default or `props` in its query. */
export function ownTarget(
  { classified: { route, match, located }, request }: Exchange,
  keys = route.rules.query,
): string {
  const sent = new URLSearchParams(located.search);
  const query = keys
    .filter(({ name }) => sent.has(name) || sent.has(`${name}[]`))
    .map(({ name }) => [name, match.query[name]]);
  const hasDotSegment = Object.values(match.path).some((value) => value === "." || value === "..");
  return hasDotSegment
    ? (request.url ?? "")
    : formatTarget(route.mapping, { ...Object.fromEntries(query), ...match.path });
}

/** Starts a GET with the caller's credentials. It passes the request hook and `authenticate` like any other. */
export function openGet({ root }: Exchange, target: string, accept: string): Promise<Exchange> {
  const { service } = root;
  const own = {
    method: "GET",
    url: target,
    headers: { ...inheritedHeaders(root.request.headers), accept },
    body: undefined,
    stream: undefined,
  };
  const members = Object.entries(own).map(([name, value]) => [name, { value, writable: true, enumerable: true }]);
  const request: ServedRequest = Object.create(root.request, Object.fromEntries(members));
  return new Promise((resolve, reject) => {
    const refuse = (answer: Answer): void =>
      reject(
        answer.status >= 400 ? errorOfAnswer(child, answer) : new Error(`A hook answered the GET of ${target} itself`),
      );
    const child: Exchange = new Exchange(service, request, unsendable(request, reject), settling(refuse, reject), root);
    const found = classify(request, service.router.find(target), service.settings.limits);
    if (found instanceof Error) reject(found);
    else admit(child, found, resolve);
  });
}

export function settling(onAnswer: (answer: Answer) => void, onFailure: (error: unknown) => void): Outlet {
  return { answer: (_, answer) => onAnswer(answer), fail: (_, error) => onFailure(error) };
}

/** A response that takes headers and drops them, for a request whose answer is only ever part of another's. */
export function unsendable(request: ServedRequest, onWrite: (error: Error) => void): ServerResponse {
  const response = new ServerResponse(request);
  const refuse = (): ServerResponse => {
    onWrite(new Error(`The GET of ${request.url} wrote to its response directly, so it cannot be part of another`));
    return response;
  };
  return Object.assign(response, { write: refuse, end: refuse });
}
