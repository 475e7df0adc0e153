import { fork } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { onEachStore } from "./databases.js";
import { blog, caller, countOf, times } from "./serve.js";

async function spawnServer(location) {
  const child = fork(new URL("fixtures/server.mjs", import.meta.url), [JSON.stringify(blog), location], {
    execArgv: [],
  });
  const exit = once(child, "exit");
  const kill = () => {
    child.kill("SIGKILL");
    return exit;
  };
  onTestFinished(kill);
  const [url] = await Promise.race([once(child, "message"), exit.then(() => Promise.reject(new Error("It ended")))]);
  return { ...caller(url), kill };
}

const notes = { name: "notes", title: "Notes" };

onEachStore((kind) => {
  test("loses no acknowledged write when it is killed in the middle of writing", async () => {
    const { location } = await kind.create();
    const doomed = await spawnServer(location);
    await doomed.post("/blogs", notes);
    const acknowledged = new Map();
    let writes = 0;
    await times(16, async (writer) => {
      try {
        for (let turn = 0; ; turn++) {
          const key = `${writer}-${turn}`;
          for (const stars of [1, 2]) {
            const { status } = await (stars === 1
              ? doomed.post("/blogs/notes/posts", { key, stars })
              : doomed.patch(`/blogs/notes/posts/${key}`, { stars }));
            expect(status).toBeLessThan(300);
            acknowledged.set(key, stars);
            if (++writes === 300) await doomed.kill();
          }
        }
      } catch (error) {
        if (!(error instanceof TypeError) || writes < 300) throw error;
      }
    });
    const { body } = await (await spawnServer(location)).get("/blogs/notes/posts?limit=1000");
    const stored = new Map(body.map(({ key, stars }) => [key, stars]));
    expect([...acknowledged].filter(([key, stars]) => !(stored.get(key) >= stars))).toEqual([]);
    expect(acknowledged.size).toBeGreaterThanOrEqual(150);
  });

  test("lets one of many racing writes win, and leaves no orphan, across two processes that boot at once", async () => {
    const database = await kind.create();
    const servers = await times(2, () => spawnServer(database.location));
    const race = (count, send) => times(count, (n) => send(servers[n % 2], n));

    for (let round = 0; round < 5; round++) {
      const [name, url] = [`b${round}`, `/blogs/b${round}`];
      const creates = await race(16, (api, n) => api.post("/blogs", { name, title: `${n}` }));
      expect(countOf(creates)).toEqual({ 201: 1, 409: 15 });

      const match = { "if-match": creates.find(({ status }) => status === 201).etag };
      const puts = await race(16, (api, n) => api.put(url, { name, title: `put ${n}` }, match));
      expect(countOf(puts)).toEqual({ 200: 1, 412: 15 });
      expect((await servers[0].get(url)).body.title).toBe(puts.find(({ status }) => status === 200).body.title);

      expect(countOf(await race(16, (api, n) => api.patch(url, { marks: { [n]: true } })))).toEqual({ 200: 16 });
      expect(Object.keys((await servers[1].get(url)).body.marks)).toHaveLength(16);

      await race(4, (api, n) => api.post(`${url}/posts`, { key: `${n}` }));
      const mixed = await race(32, (api, n) => {
        if (n === 10 + round) return api.delete(url);
        return n % 3 === 0 ? api.post(`${url}/posts`, {}) : api.post(`${url}/posts/${n % 4}`, { text: "" });
      });
      expect(countOf(mixed.filter(({ status }) => status !== 201 && status !== 404))).toEqual({ 204: 1 });
      expect(await database.rows("SELECT id FROM patchboard_records")).toEqual([]);
    }

    for (const name of ["x", "y"]) await servers[0].post("/blogs", { name, title: "" });
    const { search } = new URL((await servers[0].get("/blogs?limit=1")).next);
    expect((await servers[1].get(`/blogs${search}`)).body).toMatchObject([{ name: "y" }]);
  });
});
