import type { Action, Resource } from "../../definition/model.js";
import type { Handler, LooseHandlers } from "../../server/handler-types.js";
import type { Override, StorageOptions } from "./options.js";
import type { Overriding } from "./plan/planner.js";

/** The handlers that a user gave, and how they combine with the stored ones. */
export class Overrides {
  readonly #given: Map<string, Map<string, Override | LooseHandlers[string][string]>>;

  constructor(handlers: StorageOptions["handlers"] = {}) {
    this.#given = new Map(Object.entries(handlers).map(([name, actions]) => [name, new Map(Object.entries(actions))]));
  }

  readonly kindOf: Overriding = ({ resource, name }) => {
    const handler = this.#given.get(resource.name)?.get(name);
    if (handler === undefined) return undefined;
    return typeof handler === "function" && handler.length >= 2 ? "wrapped" : "replaced";
  };

  /** Whether the resource's GET has ETags of its own making. */
  replacesETags({ actions }: Resource): boolean {
    return [...actions.values()].some(
      (action) => action.method === "GET" && action.cache && this.kindOf(action) === "replaced",
    );
  }

  /** A handler for no action is passed on as it is, for the server to report. */
  over(stored: ReadonlyMap<Action, Handler>): LooseHandlers {
    const all = new Map([...this.#given].map(([resource, actions]) => [resource, new Map(actions)]));
    for (const [{ resource, name }, handler] of stored) {
      const actions = all.get(resource.name) ?? new Map();
      const override = actions.get(name) as Override | undefined;
      all.set(resource.name, actions.set(name, override ? wrap(override, handler) : handler));
    }
    return Object.fromEntries([...all].map(([name, actions]) => [name, Object.fromEntries(actions)])) as LooseHandlers;
  }
}

function wrap(override: Override, stored: Handler): Handler {
  const handler: Handler = (context) => override(context, async () => stored(context));
  handler.checksPreconditions = override.checksPreconditions ?? stored.checksPreconditions;
  return handler;
}
