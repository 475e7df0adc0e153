import fc from "fast-check";
import { expect, test } from "vitest";
import { onEachStore } from "./databases.js";
import { blog, serve, times } from "./serve.js";

const POSTS = "/blogs/a/posts";
const keyOf = (number) => String(number).padStart(3, "0");
const postOf = (n) => ({
  key: keyOf(n),
  author: ["ann", "bob", "cy"][n % 3],
  draft: n % 2 === 0,
  stars: n % 20,
  tags: ["x", "y", "z"].filter((_, bit) => n & (1 << bit)),
});

onEachStore((kind) => {
  async function start(count, options = {}) {
    const api = await serve(blog, (await kind.create()).store, options);
    for (const name of ["a", "b"]) await api.post("/blogs", { name, title: name });
    await api.post("/blogs/b/posts", postOf(0));
    await times(count, (n) => api.post(POSTS, postOf(n)));
    return { api, posts: Array.from({ length: count }, (_, n) => postOf(n)) };
  }

  test("finds exactly the records that pass every filter, whatever the page size", async () => {
    const { api, posts } = await start(60);
    const filters = fc.record(
      {
        author: fc.subarray(["ann", "bob", "Ann"], { minLength: 1 }),
        draft: fc.boolean(),
        stars: fc.integer({ min: 0, max: 20 }),
        tags: fc.subarray(["x", "y", "w"], { minLength: 1 }),
      },
      { requiredKeys: [] },
    );
    await fc.assert(
      fc.asyncProperty(filters, fc.integer({ min: 2, max: 30 }), async (filter, limit) => {
        const wanted = Object.entries(filter).map(([name, value]) => [name, [value].flat()]);
        const query = new URLSearchParams(wanted.flatMap(([name, values]) => values.map((value) => [name, value])));
        const passing = posts.filter((post) =>
          wanted.every(([name, values]) => [post[name]].flat().some((value) => values.includes(value))),
        );
        expect(await api.all(`${POSTS}?limit=${limit}&${query}`, "key")).toEqual(passing.map(({ key }) => key));
      }),
      { seed: 6, numRuns: 60 },
    );
  });

  test("links to a next page only when there is one", async () => {
    const { api } = await start(4);
    const first = await api.get(`${POSTS}?limit=2&props=@key`);
    const second = await api.get(first.next);
    expect(second.body).toEqual(["002", "003"].map((key) => ({ key, url: `${api.url}${POSTS}/${key}` })));
    expect(second.next).toBeUndefined();
  });

  test("neither repeats nor skips a record while others write", async () => {
    const { api, posts } = await start(60);
    const seen = [];
    for (let next = `${POSTS}?limit=5`, turn = 0; next; turn++) {
      const [page] = await Promise.all([
        api.get(next),
        api.post(POSTS, { key: `${keyOf((turn * 37) % 60)}-new` }),
        api.patch(`${POSTS}/${keyOf((turn * 23) % 60)}`, { stars: 99 }),
      ]);
      seen.push(...page.body.map(({ key }) => key));
      // The very record that the cursor names, and one that was passed.
      await Promise.all([page.body[0], page.body.at(-1)].map(({ url }) => api.delete(url)));
      next = page.next;
    }
    expect(seen.filter((key) => !key.endsWith("new"))).toEqual(posts.map(({ key }) => key));
    expect(new Set(seen).size).toBe(seen.length);
  });

  test("refuses a cursor that it did not give for that list", async () => {
    const { api } = await start(6);
    const cursorOf = async (from) => new URL((await from.get(`${POSTS}?limit=1`)).next).searchParams.get("cursor");
    const cursor = await cursorOf(api);
    const altered = [...cursor].map(
      (letter, at) => cursor.slice(0, at) + (letter === "A" ? "B" : "A") + cursor.slice(at + 1),
    );
    const random = fc.sample(fc.string({ unit: "binary", size: "medium" }), { seed: 6, numRuns: 20 });
    const foreign = await cursorOf((await start(2)).api);
    const forged = [...altered, ...random, foreign, `${cursor}=`, cursor.slice(0, -1), "é".repeat(22)];
    const targets = [
      ...forged.map((text) => `${POSTS}?cursor=${encodeURIComponent(text)}`),
      ...["/blogs?", "/blogs/b/posts?", `${POSTS}?draft=true&`].map((list) => `${list}cursor=${cursor}`),
    ];
    for (const { status, body } of await Promise.all(targets.map((target) => api.get(target)))) {
      expect([status, body.code]).toEqual([400, "invalid_cursor"]);
    }
    expect((await api.get(`${POSTS}?cursor=${cursor}&limit=9`)).body).toHaveLength(5);
  });

  test("fills each page with what authorize allows", async () => {
    const authorize = async ({ request }, { stars }) => request.method !== "GET" || stars === 7;
    const { api } = await start(70, { authorize });
    const first = await api.get(`${POSTS}?limit=3`);
    expect(first.body.map(({ key }) => key)).toEqual(["007", "027", "047"]);
    expect(await api.get(first.next)).toMatchObject({ body: [{ key: "067" }], next: undefined });
  });
});
