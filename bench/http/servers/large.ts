// An API of many actions, each with a schema of its own: large.js patchboard|fastify COUNT
import type { Context } from "patchboard";
import { orderSchema } from "../api.js";

const [framework, count] = process.argv.slice(2);
const routes = Array.from({ length: Number(count) }, (_, index) => {
  const schema = structuredClone(orderSchema) as { properties: Record<string, object> };
  schema.properties[`extra${index}`] = { type: "string", maxLength: index + 1 };
  return { name: `orders${index}`, schema };
});
const byName = <T>(make: (route: (typeof routes)[number]) => T): Record<string, T> =>
  Object.fromEntries(routes.map((route) => [route.name, make(route)]));

if (framework === "fastify") {
  const app = (await import("fastify")).default();
  for (const { name, schema } of routes)
    app.post(`/${name}`, { schema: { body: schema, response: { 200: schema } } }, (request) => request.body);
  process.send?.(await app.listen({ port: 0, host: "127.0.0.1" }));
} else {
  const { Server } = await import("patchboard");
  const api = {
    mappings: byName(({ name }) => ({ resource: name, path: `/${name}` })),
    resources: byName(({ name }) => {
      const body = { type: "application/json", schema: { $ref: `#${name}` } };
      return { actions: { create: { method: "POST", request: body, response: body } } };
    }),
    schema: { definitions: byName(({ schema }) => schema) },
  };
  const handlers = byName(() => ({ create: (context: Context) => context.request.body }));
  process.send?.((await new Server(api, handlers, { port: 0, log: false }).listen()).url);
}
