import { Server } from "patchboard";
import { afterAll } from "vitest";

const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.close())));

export async function serve(api, handlers = {}, options = {}) {
  const server = await new Server(api, handlers, {
    port: 0,
    log: false,
    authenticate: () => "ada",
    ...options,
  }).listen();
  servers.push(server);
  return server.url;
}

export const read = async (url, accept) => (await fetch(url, { headers: { accept } })).text();

/** Handlers that note what reached them, having passed every check, and then leave the answer to `behavior`. */
export function recording(behavior) {
  const calls = [];
  const record = (handler) => async (context) => {
    const { mapping, action_name, path, query, headers, authorization, content_type, accept } = context.match;
    const call = { action: `${mapping}.${action_name}`, path, query, headers, authorization, content_type, accept };
    calls.push(call);
    if (content_type === "multipart/form-data") {
      call.files = [];
      for await (const { field, stream } of context.files) call.files.push([field, String(await stream.toArray())]);
    }
    const { body } = context.request;
    call.body = body?.pipe ? String(await body.toArray()) : body;
    return call.files || body?.pipe ? context.respond(204) : handler(context);
  };
  const each = (table, change) =>
    Object.fromEntries(Object.entries(table).map(([name, value]) => [name, change(value)]));
  return { calls, handlers: (api) => each(behavior(api), (actions) => each(actions, record)) };
}
