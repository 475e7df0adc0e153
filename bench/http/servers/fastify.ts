import Fastify from "fastify";
import { collections, listSchema, order, orderSchema, orders, params, query } from "../api.js";

const app = Fastify({ logger: process.argv.includes("--log") });
const byId = { type: "object", properties: params };
const querystring = { type: "object", properties: query, additionalProperties: false };
for (const name of collections) {
  app.get(`/${name}`, { schema: { querystring, response: { 200: listSchema } } }, () => orders);
  app.post(`/${name}`, { schema: { body: orderSchema, response: { 201: orderSchema } } }, (request, reply) => {
    reply.code(201).send(request.body);
  });
  app.get(`/${name}/:id`, { schema: { params: byId, response: { 200: orderSchema } } }, () => order);
  app.delete(`/${name}/:id`, { schema: { params: byId } }, (_, reply) => {
    reply.code(204).send();
  });
}
process.send?.(await app.listen({ port: 0, host: "127.0.0.1" }));
