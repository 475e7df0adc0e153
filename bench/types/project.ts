import type { ApiDefinition } from "patchboard";

type Actions = ApiDefinition["resources"][string]["actions"];

const typeOf = (index: number): string => `application/vnd.bench.item${index}+json;version=1.0`;

function actions(index: number): Record<"many" | "one", Actions> {
  const body = { type: typeOf(index) };
  const list = { type: "application/json", schema: { type: "array", items: { $ref: `#item${index}` } } };
  return {
    many: {
      create: { method: "POST", request: { ...body, authorization: "Bearer" }, response: { ...body, status: 201 } },
      list: { method: "GET", query: { limit: { type: "integer", default: 20 } }, response: list },
    },
    one: { get: { method: "GET", response: body }, put: { method: "PUT", request: body, response: body } },
  };
}

/** Each schema refers to itself and to the next, so that all of them form one cycle. */
function schema(index: number, next: number): object {
  const line = {
    type: "object",
    required: ["sku"],
    properties: { sku: { type: "string" }, count: { type: "integer" } },
  };
  return {
    extends: { $ref: "urn:patchboard#resource" },
    mediaType: typeOf(index),
    required: ["id", "name"],
    properties: {
      id: { type: "integer", readOnly: true },
      name: { type: "string" },
      state: { enum: ["open", "closed"], default: "open" },
      secret: { type: "string", writeOnly: true },
      note: { anyOf: [{ type: "string" }, { type: "null" }] },
      lines: { type: "array", items: line },
      parent: { $ref: `#item${index}` },
      next: { $ref: `#item${next}` },
    },
  };
}

/** The resources come in pairs, a collection and its item, which share one schema. */
const pairs = (resources: number): number[] => Array.from({ length: resources / 2 }, (_, index) => index);

export function definition(resources: number): ApiDefinition {
  const byName = <T>(entries: (index: number) => [string, T][]): Record<string, T> =>
    Object.fromEntries(pairs(resources).flatMap(entries));
  return {
    mappings: byName<ApiDefinition["mappings"][string]>((i) => [
      [`items${i}`, { resource: `items${i}`, path: `/items${i}` }],
      [`item${i}`, { resource: `item${i}`, template: `/items${i}/:id`, params: { id: { type: "integer" } } }],
    ]),
    resources: byName((i) => [
      [`items${i}`, { actions: actions(i).many }],
      [`item${i}`, { actions: actions(i).one }],
    ]),
    schema: { definitions: byName((i) => [[`item${i}`, schema(i, (i + 1) % (resources / 2))]]) },
  };
}

/** A handler and a call for every action of the `api` that is in scope. */
export function usage(resources: number): string {
  const handlers = pairs(resources).map(
    (i) => `
  items${i}: {
    create: ({ request, user }) => ({ id: user.id, name: request.body.name, state: request.body.state }),
    list: ({ match }) => [{ id: match.query.limit, name: "a" }],
  },
  item${i}: {
    get: async ({ match, link }) => ({ id: match.path.id, name: "a", parent: link("item${i}", { id: 1 }) }),
    put: ({ match, request }) => ({ id: match.path.id, name: request.body.name, lines: request.body.lines }),
  },`,
  );
  const calls = pairs(resources).map(
    (i) => `
export async function use${i}(): Promise<string | undefined> {
  const { resource } = await resources.items${i}.create({ name: "a", lines: [{ sku: "b" }] });
  await resource.put({ name: resource.name, state: "closed", next: resource.next });
  await resources.items${i}.list({ query: { limit: 5 } });
  return (await resources.item${i}({ id: resource.id }).get({ props: ["next.name"] })).resource.next?.name;
}`,
  );
  return `
new Server(api, {${handlers.join("")}
}, { authenticate: () => ({ id: 1 }) });
const { resources } = new Client(api, { url: "http://localhost" });
${calls.join("")}`;
}
