import type { Link } from "../context-types.js";
import type { Exchange } from "../exchange.js";
import type { Shape } from "../schema/shape.js";

/** Values that pass any schema: links that are still to be followed, and the `{ url }` that ends a cycle. */
export const unchecked = new WeakSet<object>();

export class PendingLink implements Link {
  constructor(
    readonly mapping: string,
    readonly target: string,
    readonly optional: boolean,
    /** What the embedding schema expects in its place, once that is known. */
    readonly place?: Shape,
  ) {
    unchecked.add(this);
  }

  at(place: Shape): PendingLink {
    return new PendingLink(this.mapping, this.target, this.optional, place);
  }

  /** What a link adds to the state of the resource that has it. */
  toJSON(): { url: string } {
    return { url: this.target };
  }
}

/** Notes a link, even one that will be left out: its absence tells of the caller's credentials too. */
export function noteLink({ root, service }: Exchange, mapping: string): void {
  for (const action of service.model.mappings.get(mapping)?.resource.actions.values() ?? []) {
    if (action.method === "GET" && action.authorization) root.isPrivate = true;
  }
}
