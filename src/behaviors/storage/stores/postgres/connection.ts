import type { Pool } from "pg";
import { batched } from "../../batch.js";
import type { FoundRecord, ListedRecord, StoreConnection, StoreIndex } from "../../store.js";
import { indexName } from "../format.js";
import { LIST_ALL, LIST_CHILDREN, listByIndex } from "./indexes.js";
import { type Prepared, runOn } from "./session.js";
import { writesOn } from "./writes.js";

const GET: Prepared = {
  name: "get",
  text: "SELECT id, parent, revision, data FROM patchboard_records WHERE id = ANY ($1)",
};
const ADVANCE: Prepared = {
  name: "advance",
  text: `
    INSERT INTO patchboard_counters AS counter VALUES ($1, $2)
    ON CONFLICT (collection) DO UPDATE SET value = counter.value + excluded.value RETURNING value`,
};
const ALL: Prepared = { name: "list", text: LIST_ALL };
const CHILDREN: Prepared = { name: "children", text: LIST_CHILDREN };

export function connect(pool: Pool, indexes: readonly StoreIndex[], secret: string): StoreConnection {
  const run = runOn(pool);
  const listBy = new Map(indexes.map((index) => [index, { name: indexName(index), text: listByIndex(index) }]));

  return {
    secret,
    ...writesOn(run),
    get: batched(async (ids: string[]) => {
      const found = new Map((await run<FoundRecord>(GET, [ids])).map((record) => [record.id, record]));
      return ids.map((id) => found.get(id));
    }),
    list({ after, before, limit, hint }) {
      if (!hint) return run<ListedRecord>(ALL, [after, before, limit]);
      if ("parent" in hint) return run<ListedRecord>(CHILDREN, [after, before, limit, hint.parent]);
      return run<ListedRecord>(listBy.get(hint.index) as Prepared, [after, before, limit, JSON.stringify(hint.value)]);
    },
    advance: async (collection, by) => Number((await run<{ value: string }>(ADVANCE, [collection, by]))[0]?.value),
    close: () => pool.end(),
  };
}
