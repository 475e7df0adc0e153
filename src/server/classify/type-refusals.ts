import type { HttpError } from "../http-error.js";
import { refusal } from "../refusal.js";
import type { Route } from "./route.js";
import type { Located } from "./router.js";

/** The types of all actions that share a route's URL and method, so that a refusal names every way in. */
function declaredTypes(route: Route, { endpoint }: Located, side: "requestTypes" | "responseTypes"): string {
  const siblings = endpoint.byMethod.get(route.action.method) ?? [];
  const sharing = siblings.filter(
    ({ mapping, isBuiltIn }) => mapping === route.mapping || isBuiltIn || route.isBuiltIn,
  );
  return [...new Set(sharing.flatMap(({ action }) => action[side].map(({ type }) => type)))].join(", ");
}

export function refuseContentType(route: Route, located: Located): HttpError {
  const types = declaredTypes(route, located, "requestTypes");
  const headers = { [route.action.method === "PATCH" ? "accept-patch" : "accept"]: types };
  return refusal("unsupported_media_type", `This action needs a body with one of these Content-Types: ${types}.`, {
    headers,
  });
}

export function refuseAccept(route: Route, located: Located): HttpError {
  const detail = `Accept allows none of the types that this action answers with: ${declaredTypes(route, located, "responseTypes")}.`;
  return refusal("not_acceptable", detail, { headers: { vary: "Accept" } });
}
