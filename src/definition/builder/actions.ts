import { MERGE_PATCH } from "../media-type.js";
import type { ActionDefinition, RequestDefinition, ResponseDefinition } from "../types.js";
import type { ActionDraft } from "./options.js";

export interface Naming {
  typeOf(resource: string): string;
  listTypeOf(owner: string, item: string): string;
}

const PAGING = {
  limit: { type: "integer", minimum: 1, maximum: 1000, default: 100, description: "The most items in one page." },
  cursor: { type: "string", description: "Where the page starts, from the previous page's next link." },
};

export function writeAction(owner: string, draft: ActionDraft, naming: Naming): ActionDefinition {
  // An unknown option stays in `rest`, so that checking the definition reports it.
  const { authorization, cache, query, request: ownRequest, response: ownResponse, ...rest } = draft.options;
  const request = { ...(ownRequest?.type === undefined && requestBody(draft, naming)), authorization, ...ownRequest };
  const body = ownResponse?.type === undefined ? responseBody(owner, draft, naming) : { type: ownResponse.type };
  const status = ownResponse?.status ?? draft.status ?? (body.type === undefined ? 204 : 200);
  return {
    method: draft.method,
    ...rest,
    query: draft.lists === undefined ? query : { ...PAGING, ...query },
    request: Object.values(request).some((value) => value !== undefined) ? request : undefined,
    response: { ...(status !== 204 && body), status, cache, ...ownResponse },
  };
}

function requestBody({ takes, patches }: ActionDraft, { typeOf }: Naming): RequestDefinition {
  if (patches !== undefined) return { type: MERGE_PATCH, schema: { $ref: `#${patches}` } };
  return takes === undefined ? {} : { type: typeOf(takes) };
}

function responseBody(owner: string, { returns, lists }: ActionDraft, naming: Naming): ResponseDefinition {
  if (lists !== undefined) {
    return { type: naming.listTypeOf(owner, lists), schema: { type: "array", items: { $ref: `#${lists}` } } };
  }
  return returns === undefined ? {} : { type: naming.typeOf(returns) };
}
