import { type IncomingHttpHeaders, ServerResponse } from "node:http";
import { formatTarget } from "../../definition/url.js";
import { classify } from "../classify/classify.js";
import { RequestContext } from "../context.js";
import { type Answer, Exchange, type Outlet, type ServedRequest } from "../exchange.js";
import type { ResponseHeaders } from "../http-error.js";
import { discard, FileContent, isRaw, isWrittenJson, readWrittenJson } from "../send/content.js";
import { errorOfAnswer } from "../send/problem.js";
import type { BoundHandler } from "../service.js";
import { unwrap } from "../shape/projection.js";
import type { Selection } from "../shape/props.js";
import { isContainer, type Members, setMember } from "../values.js";
import { admit } from "./admit.js";
import { handlersOf, invoke } from "./invoke.js";

/** An answer, with its headers in lower case, and the state that its handler named. */
export interface Produced extends Answer {
  readonly state: string | undefined;
}

/** The headers that are about one request's own body or response, and so do not pass to another. */
const OWN_HEADERS = /^(?:content-|if-|accept$|accept-encoding$|range$|transfer-encoding$|expect$|last-event-id$|:)/;

/** For each admitted exchange, the handlers that have run for it. */
const started = new WeakMap<Exchange, Map<BoundHandler, Promise<Produced>>>();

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

/** The handlers that these properties need: all without a selection, and always one, to learn that there is a resource. */
export function neededHandlers(exchange: Exchange, selection: Selection | undefined): BoundHandler[] {
  const all = handlersOf(exchange);
  const needed = all.filter(({ props }) => !selection || !props || props.some((name) => selection.has(name)));
  return needed.length > 0 ? needed : all.slice(0, 1);
}

/** Whether a selection leaves property routes out, so that the value may lack what its schema requires. */
export function skipsHandlers(exchange: Exchange, selection: Selection | undefined): boolean {
  const all = selection && exchange.service.handlers.get(exchange.classified.route);
  return all !== undefined && neededHandlers(exchange, selection).length < all.length;
}

/** Runs handlers side by side, each at most once for an exchange, and joins what they give. */
export async function produce(exchange: Exchange, handlers: BoundHandler[]): Promise<Produced> {
  const runs = started.get(exchange) ?? new Map<BoundHandler, Promise<Produced>>();
  started.set(exchange, runs);
  for (const handler of handlers) if (!runs.has(handler)) runs.set(handler, runApart(exchange, handler));
  const parts = await Promise.all(handlers.map((handler) => runs.get(handler) as Promise<Produced>));
  const { status } = exchange.classified.route.action;
  const unusual = parts.find((part, index) => part.status !== status || !handlers[index]?.props);
  if (unusual) return unusual;

  const content: Members = {};
  for (const [index, part] of parts.entries()) {
    const members = unwrap(contentAsValue(exchange, part), "");
    const listed = handlers[index]?.props ?? [];
    if (!isContainer(members) || Array.isArray(members)) {
      throw new TypeError(
        `The handler of ${listed.join(", ")} in ${exchange.classified.route.name} must give an object`,
      );
    }
    for (const [key, value] of Object.entries(members)) {
      if (listed.includes(key) || !Object.hasOwn(content, key)) setMember(content, key, value);
    }
  }
  const state = parts.find((part) => part.state !== undefined)?.state;
  return { status, content, headers: Object.assign({}, ...parts.map(({ headers }) => headers)), state };
}

/** The value of an answer that is to be part of another. */
export function contentAsValue({ classified }: Exchange, { content }: Produced): unknown {
  if (!isRaw(content) && !(content instanceof FileContent)) return content;
  discard(content);
  throw new TypeError(`${classified.route.name} answered with a file, bytes or a stream, which cannot be part of JSON`);
}

function runApart(parent: Exchange, handler: BoundHandler): Promise<Produced> {
  return new Promise((resolve, reject) => {
    const { service, request, response, root, classified, context } = parent;
    const settle = (answer: Answer): void =>
      answer.status >= 400 ? reject(errorOfAnswer(part, answer)) : resolve(producedBy(part, answer));
    const part: Exchange = new Exchange(
      service,
      request,
      parent === root ? response : unsendable(request, reject),
      settling(settle, reject),
      root,
    );
    part.classified = classified;
    part.context = Object.assign(new RequestContext(part, classified.match, context.locals), {
      ...context,
      response: part.response,
    });
    invoke(part, handler);
  });
}

function producedBy(part: Exchange, { status, content, headers: given }: Answer): Produced {
  const { response, root, state, classified } = part;
  const set = response === root.response ? {} : response.getHeaders();
  const entries = Object.entries({ ...set, ...given }).map(([name, value]) => [name.toLowerCase(), value]);
  const headers: ResponseHeaders = Object.fromEntries(entries);
  if (classified.offer?.declared.kind !== "json" || !isWrittenJson(content, headers))
    return { status, content, headers, state };
  const { "content-type": _, ...others } = headers;
  return { status, content: readWrittenJson(content), headers: others, state };
}

function settling(onAnswer: (answer: Answer) => void, onFailure: (error: unknown) => void): Outlet {
  return { answer: (_, answer) => onAnswer(answer), fail: (_, error) => onFailure(error) };
}

/** A response that takes headers and drops them, for a request whose answer is only ever part of another's. */
function unsendable(request: ServedRequest, onWrite: (error: Error) => void): ServerResponse {
  const response = new ServerResponse(request);
  const refuse = (): ServerResponse => {
    onWrite(new Error(`The GET of ${request.url} wrote to its response directly, so it cannot be part of another`));
    return response;
  };
  return Object.assign(response, { write: refuse, end: refuse });
}
