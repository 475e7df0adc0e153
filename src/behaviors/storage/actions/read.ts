import type { Context } from "../../../server/context-types.js";
import { encodeId, type Key } from "../ids.js";
import type { Access, Collection } from "../plan/types.js";
import type { JsonObject } from "../records/json.js";
import { notFound } from "../records/refusals.js";
import type { Awaitable, FoundRecord } from "../store.js";
import { keyAt } from "./records.js";
import type { Perform, Site } from "./site.js";
import { urlOf } from "./urls.js";

/** Answers with one record. It makes no promise unless the store or `authorize` needs one. */
export function reader(
  collection: Collection,
  { records, viewFor }: Site,
): (context: Context, key: Key) => Awaitable<JsonObject> {
  function show(context: Context, key: Key, { revision, data }: FoundRecord): JsonObject {
    context.etag(revision);
    return viewFor(context).show(JSON.parse(data), urlOf(context, collection, key));
  }

  function answer(context: Context, key: Key, record: FoundRecord | undefined): Awaitable<JsonObject> {
    if (!record) throw notFound(collection.name);
    if (!records.isGuarded) return show(context, key, record);
    return records.assertAllowed(context, collection, record).then(() => show(context, key, record));
  }

  return (context, key) => {
    const found = records.store.get(encodeId(collection.name, key));
    return found && "then" in found
      ? found.then((record) => answer(context, key, record))
      : answer(context, key, found);
  };
}

export function get(access: Access, site: Site): Perform {
  const read = reader(access.collection, site);
  return (context) => read(context, keyAt(access, context));
}
