import type { Model } from "../../definition/model.js";
import type { ApiDefinition } from "../../definition/types.js";
import type { Context } from "../context-types.js";
import type { LooseHandlers } from "../handler-types.js";
import type { ResponseHeaders } from "../http-error.js";
import { digest } from "../send/etag.js";
import type { Service } from "../service.js";
import { discoveryDocument } from "./discovery-document.js";

/** Something that the server itself serves, written as a definition so that it gets the whole pipeline. */
export interface BuiltIn {
  readonly api: ApiDefinition;
  readonly handlers: LooseHandlers;
  /** Whether it wins a tie with the user's own actions. */
  readonly comesFirst: boolean;
}

interface Rendition {
  readonly base: string;
  readonly bytes: Buffer;
  readonly state: string;
  readonly headers: ResponseHeaders;
}

const JSON_TYPE = "application/json";
const TYPES = [JSON_TYPE, "text/html", "text/markdown", "application/openapi+json"];

export function discovery(service: Service, path: string): BuiltIn | undefined {
  const taken = takenTypes(service.model, path);
  const type = TYPES.filter((name) => !taken.includes(name));
  if (type.length === 0) return undefined;

  // The latest of each type alone, because the base URL comes from the caller.
  const latest = new Map<string, Rendition>();
  const get = async (context: Context): Promise<void> => {
    const accept = context.match.accept ?? JSON_TYPE;
    const root = context.url(DISCOVERY);
    const base = root.slice(0, root.length - path.length);
    let rendition = latest.get(accept);
    if (rendition?.base !== base) {
      const { text, headers = {} } = await render(service, accept, base, root);
      const bytes = Buffer.from(text);
      rendition = { base, bytes, headers, state: digest(bytes) };
      latest.set(accept, rendition);
    }
    context.etag(rendition.state);
    context.respond(200, rendition.bytes, {
      "cache-control": "no-cache",
      "x-content-type-options": "nosniff",
      ...rendition.headers,
    });
  };
  return {
    api: {
      mappings: { [DISCOVERY]: { resource: DISCOVERY, path } },
      resources: { [DISCOVERY]: { actions: { get: { method: "GET", response: { type } } } } },
    },
    handlers: { [DISCOVERY]: { get } },
    comesFirst: type.includes(JSON_TYPE),
  };
}

const DISCOVERY = "_discovery";

/** The types that the definition's own GET on this path names. One with no body, such as a redirect, takes browsers. */
function takenTypes({ mappings }: Model, path: string): string[] {
  const trimmed = (text: string): string => text.replace(/\/$/, "");
  const here = [...mappings.values()].filter((mapping) => trimmed(mapping.path) === trimmed(path));
  const actions = here.flatMap(({ resource, query }) =>
    [...resource.actions.values()].filter(
      (action) => action.method === "GET" && ![...query, ...action.query].some(({ required }) => required),
    ),
  );
  return actions.flatMap(({ responseTypes }) =>
    responseTypes.length > 0 ? responseTypes.map(({ essence }) => essence) : "text/html",
  );
}

async function render(
  service: Service,
  type: string,
  url: string,
  root: string,
): Promise<{ text: string; headers?: ResponseHeaders }> {
  if (type === JSON_TYPE) return { text: JSON.stringify(discoveryDocument(service, url)) };
  const { renderMarkdown, renderPage, toOpenAPI } = await import("../../docs-page/index.js");
  const { model } = service;
  if (type === "text/markdown") return { text: renderMarkdown(model, { url, root }) };
  if (type !== "text/html") return { text: JSON.stringify({ ...toOpenAPI(model.definition), servers: [{ url }] }) };
  const { html, csp } = renderPage(model, { url, root });
  return { text: html, headers: { "content-security-policy": csp } };
}
