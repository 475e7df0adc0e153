import type { Link } from "../context-types.js";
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
