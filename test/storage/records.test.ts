import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { Builder, Client } from "patchboard";
import { expect, test } from "vitest";
import { onEachStore } from "./databases.js";
import { blog, countOf, serve, times } from "./serve.js";

const notes = { name: "notes", title: "Notes" };

onEachStore((kind) => {
  async function start(first = notes) {
    const api = await serve(blog, (await kind.create()).store);
    const created = await api.post("/blogs", first);
    expect(created.status).toBe(201);
    return { api, created };
  }

  test("creates, gets, replaces, patches and deletes", async () => {
    const { api, created } = await start({ ...notes, owner: "ann" });
    const url = `${api.url}/blogs/notes`;
    expect([created.headers.get("location"), created.body]).toEqual([url, { ...notes, owner: "ann", url }]);
    expect(await api.get(url)).toMatchObject({ status: 200, body: created.body, etag: created.etag });
    expect((await api.get(url, { "if-none-match": created.etag })).status).toBe(304);

    expect((await api.put(url, { ...notes, extra: { a: 1, b: 2 } })).body).toEqual({
      ...notes,
      extra: { a: 1, b: 2 },
      url,
    });
    const patched = await api.patch(url, { title: "New", extra: { a: null, c: [null] } });
    expect(patched.body).toEqual({ name: "notes", title: "New", extra: { b: 2, c: [null] }, url });
    expect(await api.get(url)).toMatchObject({ body: patched.body, etag: patched.etag });

    expect((await api.delete(url)).status).toBe(204);
    const after = [await api.get(url), await api.put(url, notes), await api.patch(url, {}), await api.delete(url)];
    expect(countOf(after)).toEqual({ 404: 4 });
  });

  test("refuses a duplicate key, a changed key and a missing parent, and changes nothing", async () => {
    const { api, created } = await start();
    const refusals = [
      await api.post("/blogs", { ...notes, title: "Other" }),
      await api.put("/blogs/notes", { ...notes, name: "moved" }),
      await api.patch("/blogs/notes", { name: "moved" }),
      await api.post("/blogs/absent/posts", { key: "a" }),
      await api.get("/blogs/absent/posts"),
    ];
    expect(refusals.map(({ status, body }) => `${status} ${body.code}`)).toEqual([
      "409 duplicate_key",
      "400 key_changed",
      "400 key_changed",
      "404 not_found",
      "404 not_found",
    ]);
    expect((await api.get("/blogs")).body).toEqual([created.body]);
  });

  test("checks what a patch would leave", async () => {
    const { api, created } = await start();
    const { status, body } = await api.patch("/blogs/notes", { mail: { key: "s3cret" } });
    expect([status, body.code, body.errors[0].keyword]).toEqual([400, "invalid_record", "required"]);
    expect(JSON.stringify(body)).not.toContain("s3cret");
    expect((await api.get("/blogs/notes")).etag).toBe(created.etag);
  });

  test("deletes children and grandchildren with their parent, and no others", async () => {
    const { api } = await start();
    await api.post("/blogs", { name: "notes 2", title: "" });
    const made = [];
    for (const name of ["notes", "notes%202"]) {
      const post = await api.post(`/blogs/${name}/posts`, { key: "same" });
      made.push(post, await api.post(post.body.url, { text: name }));
    }
    expect(await api.all("/blogs/notes/posts/same/comments", "text")).toEqual(["notes"]);
    await api.delete("/blogs/notes");
    await api.post("/blogs", notes);
    const statuses = await Promise.all(made.map(async ({ body }) => (await api.get(body.url)).status));
    expect(statuses).toEqual([404, 404, 200, 200]);
    expect((await api.get("/blogs/notes/posts")).body).toEqual([]);
  });

  test("holds If-Match against the record's state, which a later record of that key never has", async () => {
    const { api, created } = await start();
    const stale = { "if-match": created.etag };
    expect(countOf(await times(20, () => api.put("/blogs/notes", notes, stale)))).toEqual({ 200: 1, 412: 19 });
    expect((await api.patch("/blogs/notes", {}, stale)).status).toBe(412);
    expect((await api.delete("/blogs/notes", stale)).status).toBe(412);
    const { etag } = await api.get("/blogs/notes?props=title");
    expect((await api.delete("/blogs/notes", { "if-match": etag })).status).toBe(204);
    await api.post("/blogs", notes);
    expect((await api.put("/blogs/notes", notes, stale)).status).toBe(412);
  });

  test("keeps write-only properties, at any depth, through a GET and a PUT, and never shows them", async () => {
    const database = await kind.create();
    const api = await serve(blog, database.store);
    const stored = async () => JSON.parse((await database.rows("SELECT data FROM patchboard_records"))[0].data);
    const hooks = ["a", "b", "c"].map((to) => ({ to, key: `secret ${to}` }));
    const whole = { ...notes, password: "secret", mail: { host: "h", key: "secret" }, hooks };
    const answers = [await api.post("/blogs", whole), await api.get("/blogs"), await api.get("/blogs/notes")];
    const seen = answers[2].body;
    answers.push(await api.put("/blogs/notes", seen));
    expect(await stored()).toEqual(whole);

    answers.push(await api.put("/blogs/notes", { ...seen, password: "secret 2", hooks: [{ to: "c" }, { to: "new" }] }));
    expect(await stored()).toEqual({ ...whole, password: "secret 2", hooks: [hooks[2], { to: "new" }] });
    answers.push(await api.patch("/blogs/notes", { password: null }));
    expect(await stored()).not.toHaveProperty("password");
    expect(JSON.stringify(answers.map(({ body }) => body))).not.toContain("secret");
    expect((await api.get("/blogs?password=secret")).status).toBe(400);
  });

  test("lets a PUT leave out a required secret that is stored, and no other", async () => {
    const pin = { type: "string", writeOnly: true };
    const cards = { type: "array", items: { required: ["pin"], properties: { id: { type: "integer" }, pin } } };
    const builder = new Builder("bank");
    builder
      .define("user", { template: "/users/:login" })
      .get()
      .put()
      .schema({ required: ["pin"], properties: { login: { type: "string" }, pin, cards } });
    const database = await kind.create();
    const api = await serve(builder.api, database.store);
    expect((await api.put("/users/ann", {})).body.code).toBe("invalid_record");
    const whole = { login: "ann", pin: "1", cards: [{ id: 1, pin: "2" }] };
    expect((await api.put("/users/ann", whole)).status).toBe(201);

    const ann = new Client(builder.api, { url: api.url }).resources.user({ login: "ann" });
    await ann.put((await ann.get()).resource);
    expect(JSON.parse((await database.rows("SELECT data FROM patchboard_records"))[0].data)).toEqual(whole);
    expect((await api.put("/users/ann", { cards: [{ id: 1 }, { id: 2 }] })).body.errors).toMatchObject([
      { pointer: "#/cards/1" },
    ]);
  });

  test("gives back any JSON value as it was sent", async () => {
    const { api } = await start();
    const awkward = String.raw`{"__proto__":{"a":1},"constructor":"\u0000","\u0000":["\ud800","😀","\\u0000",1e308,5e-324]}`;
    const generated = fc.sample(fc.json({ stringUnit: "binary", maxDepth: 4 }), { seed: 6, numRuns: 40 });
    await Promise.all(
      [awkward, ...generated].map(async (text) => {
        const { body } = await api.post("/blogs/notes/posts", `{"author":"\\u0000","value":${text}}`);
        expect(JSON.stringify((await api.get(body.url)).body.value)).toBe(JSON.stringify(JSON.parse(text)));
      }),
    );
    const patched = await api.patch("/blogs/notes", '{"__proto__":{"polluted":true}}');
    expect(JSON.stringify(patched.body)).toContain('"__proto__":{"polluted":true}');
    expect({}.polluted).toBeUndefined();
  });

  test("tells any two keys apart, and sorts them by code point", async () => {
    const { api } = await start();
    const odd = [
      "\0",
      "a",
      "A",
      "a ",
      "a b",
      "a!20b",
      "a/b",
      "a%2Fb",
      "10",
      "9",
      "é",
      "e\u0301",
      "\uffff",
      "😀",
      "'",
      "__proto__",
    ];
    const generated = fc.sample(fc.string({ unit: "binary", minLength: 3 }), { seed: 6, numRuns: 30 });
    const keys = [...new Set([...odd, ...generated, "x".repeat(1500)])];
    await Promise.all(
      keys.map(async (key) => {
        const { body } = await api.post("/blogs/notes/posts", { key });
        expect((await api.get(body.url)).body).toEqual({ key, url: body.url });
      }),
    );
    const sorted = keys.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
    expect(await api.all("/blogs/notes/posts?limit=7", "key")).toEqual(sorted);
  });

  test("refuses a key that no URL could name", async () => {
    const { api } = await start();
    for (const key of ["", ".", "..", "\ud800", "x".repeat(2001)]) {
      const { status, body } = await api.post("/blogs/notes/posts", { key });
      expect([status, body.code, body.errors[0].pointer]).toEqual([400, "invalid_key", "#/key"]);
    }
    expect((await api.get(`/blogs/${"x".repeat(5000)}`)).status).toBe(404);
    // Random, or PostgreSQL would compress it.
    const long = await api.post("/blogs", { name: randomBytes(960).toString("base64url"), title: "" });
    expect((await api.post(`${long.body.url}/posts`, { key: "k", author: "a", tags: ["t"] })).status).toBe(201);
    expect((await api.post(`${long.body.url}/posts`, { key: long.body.name.slice(0, 200) })).status).toBe(400);
  });

  test("generates keys that list in the order of creation", async () => {
    const { api } = await start();
    for (let stars = 0; stars < 10; stars++) await api.post("/blogs/notes/posts", { stars });
    const { body } = await api.get("/blogs/notes/posts");
    expect(body.map(({ stars }) => stars)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(body[0].key).toMatch(/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    expect(body[0].url).toBe(`${api.url}/blogs/notes/posts/${body[0].key}`);
  });
});
