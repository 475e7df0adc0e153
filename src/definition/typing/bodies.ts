import type { MERGE_PATCH } from "../media-type.js";
import type { Untyped } from "./contract.js";
import type { MediaKey } from "./media-types.js";
import type { Empty, Get, Kin } from "./tools.js";

/** What one end holds of a body: the schema's value, or a merge patch of it. */
export type Content<Body, End extends "sent" | "received"> = Body extends { type: infer Type }
  ? typeof MERGE_PATCH extends MediaKey<Type>
    ? MergePatch<Get<Body, End>>
    : Get<Body, End>
  : never;

/** Outside arrays nothing is required, and `null` removes what is optional. */
type MergePatch<T> = T extends string | Date | readonly unknown[]
  ? T
  : T extends object
    ? { [K in keyof T]?: MergePatch<T[K]> | (Empty extends Pick<T, K> ? null : never) }
    : T;

/**
 * What may be given for a value that is about to become JSON: it may be read-only, an optional property may be
 * `undefined`, and `StandIn` may take the place of any object or list inside it.
 */
export type Outgoing<T, StandIn = never> = unknown extends T
  ? Untyped
  : T extends undefined
    ? undefined
    : T extends string | Date
      ? T
      : T extends readonly (infer Item)[]
        ? // Mapping a tuple is not lazy, so a recursive one would never end.
          (Item[] extends T ? readonly Outgoing<Item, StandIn>[] : Readonly<T>) | StandIn
        : T extends object
          ? { [K in keyof (T & Kin)]: Outgoing<T[K], StandIn> } | StandIn
          : T;
