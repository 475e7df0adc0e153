import { type Parameter, queryOf, type Representation } from "../../definition/model.js";
import { reachable } from "../../validator/graph.js";
import type { JsonSchema } from "../../validator/node.js";
import { allowedMethods, refuseMethod, routesAt } from "../classify/path.js";
import type { Route } from "../classify/route.js";
import type { Located } from "../classify/router.js";
import type { Exchange } from "../exchange.js";

/** Answers OPTIONS with a URL's actions and their schemas, or with `Allow` alone where discovery is off. */
export function describeUrl(exchange: Exchange, located: Located): void {
  const { settings, service } = exchange;
  const routes = routesAt(located.endpoint.routes, located);
  if (routes.length === 0) throw refuseMethod("OPTIONS", located, settings.limits);
  const headers = { allow: allowedMethods(routes) };
  if (settings.discovery === false) {
    exchange.answer(204, undefined, headers);
    return;
  }
  const own = routes.filter(({ isBuiltIn }) => !isBuiltIn);
  const roots = own.flatMap(({ mapping, action, shapes }) => {
    const bodies = [...action.requestTypes, ...action.responseTypes].flatMap(({ schema }) => schema ?? []);
    return [...bodies, ...mapping.params, ...queryOf(mapping, action), ...action.headers].map((at) =>
      shapes.schemas.node(at),
    );
  });
  const used = new Set([...reachable(...roots)].map(({ pointer }) => pointer));
  const definitions = byName(service.model.namedSchemas.filter(({ pointer }) => used.has(pointer)));
  exchange.answer(200, { actions: routes.map(describeRoute), definitions }, headers);
}

function byName(named: readonly Pick<Parameter, "name" | "schema">[]): Record<string, JsonSchema> {
  return Object.fromEntries(named.map(({ name, schema }) => [name, schema]));
}

function describeRoute({ mapping, action }: Route): object {
  const types = (list: readonly Representation[]): object[] =>
    list.map(({ type, schema }) => ({ type, schema: schema?.schema }));
  return {
    mapping: mapping.name,
    resource: action.resource.name,
    name: action.name,
    method: action.method,
    description: action.definition.description,
    authorization: action.definition.request?.authorization,
    params: byName(mapping.params),
    query: byName(queryOf(mapping, action)),
    headers: byName(action.headers),
    request: types(action.requestTypes),
    response: types(action.responseTypes),
    status: action.status,
  };
}
