import type { ApiDefinition } from "../definition/types.js";
import type { Loose } from "./context-types.js";
import type { ServerOptions } from "./options.js";
import { type Middleware, Runtime } from "./runtime.js";
import type { HandlerSource } from "./typing/handlers.js";

/** A request listener. `close` ends open streams and releases what the handlers hold. */
export type Processor = Middleware & { close(): Promise<void> };

/** PBX's form: `http.createServer(await processor(api, initializer))`. */
export async function processor<const Api extends ApiDefinition, User = Loose>(
  api: Api,
  initializer: HandlerSource<Api, User>,
  options: ServerOptions<User> = {},
): Promise<Processor> {
  const runtime = new Runtime(
    api,
    initializer,
    { ...options, authenticate: options.authenticate ?? "handlers" },
    false,
  );
  await runtime.ready.catch(async (error) => {
    await runtime.close().catch(() => {});
    throw error;
  });
  return Object.assign(runtime.handler, { close: () => runtime.close() });
}
