import type {
  ActionDefinition,
  ApiDefinition,
  MappingDefinition,
  ResourceDefinition,
} from "../../dist/definition/types.js";

export interface Order {
  id: number;
  customer: { id: number; name: string; email: string };
  status: string;
  placedAt: string;
  lines: { sku: string; name: string; quantity: number; price: number }[];
  total: number;
  note: string | null;
}

const closed = (properties: Record<string, object>): object => ({
  type: "object",
  properties,
  required: Object.keys(properties),
  additionalProperties: false,
});

const id = { type: "integer", minimum: 1 };
const status = { type: "string", enum: ["open", "paid", "shipped", "cancelled"] };

export const orderSchema = closed({
  id,
  customer: closed({
    id,
    name: { type: "string", minLength: 1, maxLength: 100 },
    email: { type: "string", format: "email" },
  }),
  status,
  placedAt: { type: "string", format: "date-time" },
  lines: {
    type: "array",
    minItems: 1,
    items: closed({
      sku: { type: "string", pattern: "^[A-Z]{3}-[0-9]{4}$" },
      name: { type: "string", maxLength: 200 },
      quantity: { type: "integer", minimum: 1, maximum: 999 },
      price: { type: "number", minimum: 0 },
    }),
  },
  total: { type: "number", minimum: 0 },
  note: { type: ["string", "null"], maxLength: 500 },
});
export const listSchema = { type: "array", items: orderSchema };
export const params = { id };
export const query = { status, limit: { type: "integer", minimum: 1, maximum: 100, default: 20 } };

export const orders: Order[] = Array.from({ length: 20 }, (_, index) => ({
  id: 1001 + index,
  customer: { id: 70 + index, name: `Customer ${index}`, email: `customer${index}@example.com` },
  status: "paid",
  placedAt: `2026-03-${10 + index}T09:30:00Z`,
  lines: [
    { sku: "TEA-0042", name: "Assam tea, 250 g", quantity: 2, price: 6.5 },
    { sku: "POT-0007", name: "Cast-iron teapot", quantity: 1, price: 34.99 },
    { sku: "CUP-0113", name: "Stoneware cup", quantity: 4, price: 8.25 },
  ],
  total: 80.99,
  note: index % 2 === 0 ? "Leave it with the neighbour" : null,
}));
export const order = orders[0] as Order;

/** Each has a list, a create, a get and a delete: 100 routes in all. */
export const collections: string[] = Array.from({ length: 25 }, (_, index) =>
  index === 12 ? "orders" : `things${index}`,
);

const json = (schema: object): { type: string; schema: { [keyword: string]: unknown } } => ({
  type: "application/json",
  schema: { ...schema },
});

export function definition(): ApiDefinition {
  const mappings: Record<string, MappingDefinition> = {};
  const resources: Record<string, ResourceDefinition> = {};
  const one = json({ $ref: "#order" });
  const list: ActionDefinition = { method: "GET", query, response: json({ type: "array", items: one.schema }) };
  for (const name of collections) {
    const item = name.replace("s", "");
    mappings[name] = { resource: name, path: `/${name}` };
    mappings[item] = { resource: item, template: `/${name}/:id`, params };
    resources[name] = {
      actions: { list, create: { method: "POST", request: one, response: { ...one, status: 201 } } },
    };
    resources[item] = { actions: { get: { method: "GET", response: one }, delete: { method: "DELETE" } } };
  }
  return { mappings, resources, schema: { definitions: { order: orderSchema } } };
}
