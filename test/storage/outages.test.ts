import { execFile } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import Database from "better-sqlite3";
import { postgres, sqlite } from "patchboard/behaviors";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { root } from "../support/needs.js";
import { hasPostgres, useFolder, usePostgres } from "./databases.js";
import { blog, countOf, serve, times } from "./serve.js";

const notes = { name: "notes", title: "Notes" };

describe.runIf(hasPostgres)("PostgreSQL", () => {
  const kind = usePostgres();

  test.for(["fast", "immediate"])(
    "gives 503 after a %s stop, and recovers with all that it acknowledged",
    async (mode) => {
      const api = await serve(blog, (await kind.create()).store);
      await api.post("/blogs", notes);
      const acknowledged = [];
      let stopped = Promise.resolve();
      await times(8, async () => {
        for (;;) {
          const { status, body } = await api.post("/blogs/notes/posts", {});
          if (status !== 201) return expect(status).toBe(503);
          if (acknowledged.push(body.key) === 40) stopped = kind.cluster.stop(mode);
        }
      });
      await stopped;
      const during = [await api.get("/blogs/notes"), await api.get("/blogs"), await api.delete("/blogs/notes")];
      await kind.cluster.start();

      expect(countOf(during)).toEqual({ 503: 3 });
      expect([during[0].body.code, during[0].headers.get("retry-after")]).toEqual(["store_unavailable", "1"]);
      expect(await api.all("/blogs/notes/posts", "key")).toEqual(expect.arrayContaining(acknowledged));
      expect((await api.patch("/blogs/notes", { title: "Back" })).status).toBe(200);
    },
  );

  test("gives 503 while the network is silent, and recovers", async () => {
    const url = new URL((await kind.create()).location);
    const port = Number(url.port);
    let isSilent = false;
    const relay = createServer((near) => {
      const far = connect(port, "127.0.0.1");
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        from.on("data", (chunk) => isSilent || to.write(chunk));
        from.on("error", () => to.destroy()).on("close", () => to.destroy());
      }
    });
    await once(relay.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void relay.close());
    url.port = relay.address().port;
    const api = await serve(blog, postgres(url.href, { timeoutMs: 1000 }));
    await api.post("/blogs", notes);
    isSilent = true;
    expect(countOf(await Promise.all([api.get("/blogs/notes"), api.get("/blogs")]))).toEqual({ 503: 2 });
    isSilent = false;
    expect((await api.get("/blogs/notes")).status).toBe(200);
  });

  test("names a database that it cannot use, without the password", async () => {
    const url = new URL(await kind.cluster.createDatabase("ENCODING 'LATIN1' TEMPLATE template0"));
    await expect(serve(blog, postgres(url.href))).rejects.toThrow("its encoding is LATIN1");
    Object.assign(url, { password: "hunter2", pathname: "absent" });
    const { message } = await serve(blog, postgres(url.href)).catch((error) => error);
    expect(message).toContain(`Cannot open the PostgreSQL database "absent" at 127.0.0.1:${url.port}`);
    expect(message).not.toContain("hunter2");
  });
});

describe("SQLite", () => {
  const pathOf = useFolder();

  test("serves reads while another process holds the lock, gives 503 if that lasts, and recovers", async () => {
    const api = await serve(blog, sqlite(pathOf("locked.db")));
    await api.post("/blogs", notes);
    const other = new Database(pathOf("locked.db")).exec("BEGIN IMMEDIATE");
    const blocked = api.patch("/blogs/notes", { title: "Blocked" });
    expect((await Promise.race([blocked, api.get("/blogs/notes")])).status).toBe(200);
    expect((await blocked).body.code).toBe("store_unavailable");
    other.close();
    expect((await api.patch("/blogs/notes", {})).body.title).toBe("Notes");
  });

  test("names a file that it cannot open", async () => {
    writeFileSync(pathOf("text.db"), "These are notes, and no database.");
    await expect(serve(blog, sqlite(pathOf("text.db")))).rejects.toThrow(/text\.db: file is not a database/);
    await expect(serve(blog, sqlite(pathOf("absent/a.db")))).rejects.toThrow(/a\.db: .*directory does not exist/);
  });
});

describe("an installation without the drivers", () => {
  const pathOf = useFolder();
  beforeAll(() => {
    for (const name of ["dist", "package.json"]) cpSync(join(root, name), pathOf(name), { recursive: true });
    mkdirSync(pathOf("node_modules"));
    for (const name of readdirSync(join(root, "node_modules")).filter(
      (name) => !["pg", "better-sqlite3"].includes(name),
    )) {
      symlinkSync(join(root, "node_modules", name), pathOf(`node_modules/${name}`));
    }
  });
  async function failureOf(store) {
    const script = `import * as b from "patchboard/behaviors"; b.${store}.open([]).catch((e) => console.log(e.message))`;
    const options = { cwd: pathOf("."), env: { ...process.env, NODE_PATH: "" } };
    return (await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], options)).stdout;
  }

  test("says what to install", async () => {
    const major = Number.parseInt(process.versions.node, 10) >= 24 ? 13 : 12;
    expect(await failureOf('sqlite(":memory:")')).toContain(`npm install better-sqlite3@${major}`);
    expect(await failureOf('postgres("postgres://127.0.0.1:0/none")')).toContain("npm install pg");
  });

  test.runIf(process.versions.node.startsWith("20."))(
    "refuses better-sqlite3 13 on Node 20 before loading it",
    async () => {
      mkdirSync(pathOf("node_modules/better-sqlite3"));
      writeFileSync(pathOf("node_modules/better-sqlite3/package.json"), '{ "version": "13.0.0" }');
      writeFileSync(pathOf("node_modules/better-sqlite3/index.js"), "process.exit(139)");
      expect(await failureOf('sqlite(":memory:")')).toContain("better-sqlite3 13.0.0 needs Node 22");
    },
  );
});
