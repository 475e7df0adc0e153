import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import { postgres, sqlite } from "patchboard/behaviors";
import { afterAll, beforeAll, describe } from "vitest";
import { postgresFolder, query, startCluster } from "../../bench/storage/cluster.js";
import { needs } from "../support/needs.js";

export const hasPostgres = needs("PostgreSQL (initdb and pg_ctl)", postgresFolder);

/** Gives a function that names a path in a folder that lasts as long as the suite. */
export function useFolder() {
  let folder = "";
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "patchboard-storage-"));
  });
  afterAll(() => rmSync(folder, { recursive: true }));
  return (name) => join(folder, name);
}

export function useSqlite() {
  const pathOf = useFolder();
  let count = 0;
  return {
    async create() {
      const location = pathOf(`${++count}.db`);
      const open = (work) => {
        const database = new Database(location);
        try {
          return work(database);
        } finally {
          database.close();
        }
      };
      return {
        location,
        store: sqlite(location),
        run: async (sql) => void open((database) => database.exec(sql)),
        rows: async (sql) => open((database) => database.prepare(sql).all()),
      };
    },
  };
}

export function usePostgres() {
  const kind = {
    cluster: undefined,
    // A schema is as empty as a database, and is made in a fraction of the time.
    async create() {
      const schema = `schema_${++count}`;
      const location = `${url}?options=${encodeURIComponent(`-c search_path=${schema}`)}`;
      const rows = (sql) => query(location, sql);
      await rows(`CREATE SCHEMA ${schema}`);
      return { location, store: postgres(location), run: rows, rows };
    },
  };
  let count = 0;
  let url = "";
  beforeAll(async () => {
    kind.cluster = await startCluster({ deadlock_timeout: "50ms" });
    url = await kind.cluster.createDatabase();
  });
  afterAll(() => kind.cluster?.remove());
  return kind;
}

/** Runs one suite on both stores. */
export function onEachStore(suite) {
  describe("SQLite", () => suite(useSqlite(), "sqlite"));
  describe.runIf(hasPostgres)("PostgreSQL", () => suite(usePostgres(), "postgres"));
}
