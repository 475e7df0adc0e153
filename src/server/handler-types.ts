import type { ApiDefinition } from "../definition/types.js";
import type { Context, Loose, LooseRequest, RequestTypes } from "./context-types.js";
import type { ServerOptions } from "./options.js";

export interface Handler<T extends RequestTypes = LooseRequest, Result = Loose> {
  (context: Context<T>): Result;
  /** Says that it calls `context.checkPreconditions` inside its own transaction, so the server need not. */
  checksPreconditions?: boolean;
}

/** One part of a GET that is routed by property. */
export interface PropertyRoute<T extends RequestTypes = LooseRequest, Result = Loose> {
  readonly props: readonly string[];
  readonly handler: Handler<T, Result>;
}

/** A request of which only the user's type is known. */
export interface RequestBy<User> extends LooseRequest {
  user: User;
}

export type LooseHandlers<User = Loose> = {
  readonly [resource: string]: {
    readonly [action: string]: Handler<RequestBy<User>> | readonly PropertyRoute<RequestBy<User>>[];
  };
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
