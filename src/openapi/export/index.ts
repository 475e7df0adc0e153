import type { Mapping } from "../../definition/model.js";
import { resolveModel } from "../../definition/resolve.js";
import { parameterNames, writeTemplate } from "../../definition/template.js";
import type { ApiDefinition } from "../../definition/types.js";
import {
  defined,
  extensionsOf,
  groupBy,
  METHODS,
  type Members,
  type OpenApiDocument,
  OTHER_METHODS,
  unlessEmpty,
} from "../document.js";
import { Names } from "../names.js";
import { Components } from "./components.js";
import { type Shared, writeOperation } from "./operation.js";
import { Problems } from "./problems.js";
import { Security } from "./security.js";

/** A valid definition as an OpenAPI 3.1 document. */
export function toOpenAPI(api: ApiDefinition): OpenApiDocument {
  const model = resolveModel(api);
  const components = new Components(model);
  const shared = {
    components,
    problems: new Problems(components),
    security: new Security(),
    operationIds: new Names(),
  };
  const mappings = [...model.mappings.values()];
  const origins = new Set(mappings.map(({ origin }) => origin));
  // OpenAPI forbids two paths that differ only in their parameters' names.
  const byPath = groupBy(mappings, (mapping) => writePath(mapping, () => "{}").replace(/\/$/, ""));
  const paths = [...byPath.values()].map((same) => [
    writePath(same[0], (name) => `{${name}}`),
    defined({ servers: origins.size > 1 ? serversOf(same) : undefined, ...writePathItem(same, shared) }),
  ]);
  // The copy shares no example or extension with the definition, and no part with itself.
  return JSON.parse(
    JSON.stringify({
      openapi: "3.1.0",
      info: { title: api.title ?? "API", version: api.version ?? "0.0.0", description: api.description },
      servers: origins.size === 1 ? serversOf(mappings) : undefined,
      ...extensionsOf(api),
      paths: Object.fromEntries(paths),
      components: {
        schemas: components.write(),
        responses: shared.problems.write(),
        securitySchemes: shared.security.write(),
      },
    }),
  );
}

function writePath({ template }: Mapping, write: (name: string) => string): string {
  const literal = (text: string): string => text.replace(/[{}]/g, encodeURIComponent).replace(/%3A/gi, ":");
  return writeTemplate(
    template.map((part, index) => (index % 2 === 0 ? literal(part) : part)),
    write,
  );
}

function writePathItem(mappings: [Mapping, ...Mapping[]], shared: Shared): Members {
  const pathNames = parameterNames(mappings[0].template);
  const routes = mappings.flatMap((mapping) =>
    [...mapping.resource.actions.values()].map((action) => ({ mapping, action })),
  );
  const item: Members = {};
  const others: [string, Members][] = [];
  for (const [method, same] of groupBy(routes, ({ action }) => action.method)) {
    const operation = writeOperation(same, pathNames, shared);
    if (METHODS.includes(method.toLowerCase())) item[method.toLowerCase()] = operation;
    else others.push([method, operation]);
  }
  return { ...item, [OTHER_METHODS]: unlessEmpty(Object.fromEntries(others)) };
}

function serversOf(mappings: readonly Mapping[]): { url: string }[] | undefined {
  const origins = new Set(mappings.flatMap(({ origin }) => origin ?? []));
  return unlessEmpty([...origins].map((url) => ({ url })));
}
