import type { ApiDefinition } from "../definition/types.js";
import type { Context, LooseRequest, RequestTypes } from "./context-types.js";
import type { ServerOptions } from "./options.js";

export interface Handler<T extends RequestTypes = LooseRequest, Result = unknown> {
  (context: Context<T>): Result;
  /** Says that it calls `context.checkPreconditions` inside its own transaction, so the server need not. */
  checksPreconditions?: boolean;
}

/** One part of a GET that is routed by property. */
export interface PropertyRoute<T extends RequestTypes = LooseRequest, Result = unknown> {
  readonly props: readonly string[];
  readonly handler: Handler<T, Result>;
}

export type LooseHandlers = {
  readonly [resource: string]: { readonly [action: string]: Handler | readonly PropertyRoute[] };
};

export interface BehaviorEnvironment {
  readonly options: ServerOptions;
  /** Runs after the last request has been answered. */
  readonly onClose: (release: () => unknown) => void;
}

/** Makes the handlers of a definition. */
export type Behavior<Api = ApiDefinition, Made = LooseHandlers> = (
  api: Api,
  environment: BehaviorEnvironment,
) => Made | Promise<Made>;
