import { serve } from "@hono/node-server";
import { Ajv } from "ajv";
import formats from "ajv-formats";
import { Hono } from "hono";
import { collections, order, orderSchema, orders, params, query } from "../api.js";

const isOrder = formats.default(new Ajv({ allowUnionTypes: true })).compile(orderSchema);
const coercing = new Ajv({ coerceTypes: true, useDefaults: true });
const areParams = coercing.compile({ type: "object", properties: params });
const isQuery = coercing.compile({ type: "object", properties: query, additionalProperties: false });

// Requests are checked. Responses are not, as is usual with Hono.
const app = new Hono();
for (const name of collections) {
  app.get(`/${name}`, (c) => (isQuery(c.req.query()) ? c.json(orders) : c.json({ errors: isQuery.errors }, 400)));
  app.post(`/${name}`, async (c) => {
    const body: object = await c.req.json();
    return isOrder(body) ? c.json(body, 201) : c.json({ errors: isOrder.errors }, 400);
  });
  app.get(`/${name}/:id`, (c) =>
    areParams(c.req.param()) ? c.json(order) : c.json({ errors: areParams.errors }, 404),
  );
  app.delete(`/${name}/:id`, (c) => c.body(null, areParams(c.req.param()) ? 204 : 404));
}
serve({ fetch: app.fetch, port: 0, hostname: "127.0.0.1" }, ({ port }) => process.send?.(`http://127.0.0.1:${port}`));
