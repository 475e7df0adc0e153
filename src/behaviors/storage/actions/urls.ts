import type { Context } from "../../../server/context-types.js";
import type { Key } from "../ids.js";
import type { Collection } from "../plan/types.js";

export const urlOf = (context: Context, { home }: Collection, key: Key): string =>
  context.url(home.name, Object.fromEntries(home.params.map(({ name }, at) => [name, key[at]])));

/** `urlOf` for the many records of one response. What stands before the path is worked out once. */
export function urlsFor(context: Context, collection: Collection): (key: Key) => string {
  const { template } = collection.home;
  let base: string | undefined;
  return (key) => {
    let path = template[0] as string;
    for (let at = 0; at < key.length; at++) path += encodeURIComponent(key[at] as string) + template[2 * at + 2];
    base ??= urlOf(context, collection, key).slice(0, -path.length);
    return base + path;
  };
}
