import { fileURLToPath } from "node:url";
import { defineApi, Server } from "patchboard";
import { loadApp, serveService } from "patchboard/apps";
import { greet } from "./app/services/greeter/index.js";

// This file runs from bench/dist/apps, and the app from its source.
const dir = fileURLToPath(new URL("../../apps/app", import.meta.url));
const [role, url = ""] = process.argv.slice(2);
const quiet = { port: 0, log: false };

const api = defineApi({
  mappings: { hello: { resource: "hello", path: "/hello.json", query: { name: { type: "string", required: true } } } },
  resources: { hello: { actions: { get: { method: "GET", response: { type: "application/json" } } } } },
});

async function start(): Promise<string> {
  if (role === "service") return (await serveService(`${dir}/services/greeter`, { url })).name;
  if (role === "hand-written") {
    return (await new Server(api, { hello: { get: ({ match }) => greet(match.query.name) } }, quiet).listen()).url;
  }
  const app = await loadApp(dir, { url });
  return (await new Server(app.api, app.handlers, { ...app.options, ...quiet }).listen()).url;
}

process.once("disconnect", () => process.exit());
process.send?.(await start());
