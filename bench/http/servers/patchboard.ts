import { type Context, Server } from "patchboard";
import { collections, definition, order, orders } from "../api.js";

const many = { list: () => orders, create: (context: Context) => context.request.body };
const one = { get: () => order, delete: () => true };
const handlers = Object.fromEntries(
  collections.flatMap((name) => [
    [name, many],
    [name.replace("s", ""), one],
  ]),
);

const server = await new Server(definition(), handlers, { port: 0, log: process.argv.includes("--log") }).listen();
process.send?.(server.url);
