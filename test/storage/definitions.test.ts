import { sqlite } from "patchboard/behaviors";
import { describe, expect, test } from "vitest";
import { onEachStore, useSqlite } from "./databases.js";
import { countOf, serve, times } from "./serve.js";

const type = (name, version = "1.0") => `application/vnd.shop.${name}+json;version=${version}`;
const schema = (name, properties, rest = {}) => ({
  extends: { $ref: "urn:patchboard#resource" },
  mediaType: type(name),
  properties,
  ...rest,
});
const [text, whole] = [{ type: "string" }, { type: "integer" }];
const get = (types) => ({ method: "GET", response: { type: types } });
const put = (types) => ({ method: "PUT", request: { type: types }, response: { type: types } });
const create = (taken, given = taken) => ({
  method: "POST",
  request: { type: taken },
  response: { type: given, status: 201 },
});
const remove = { method: "DELETE", response: { status: 204 } };
const list = (name, query) => ({
  method: "GET",
  query,
  response: { type: "application/json", schema: { type: "array", items: { $ref: `#${name}` } } },
});

/** Each route is a mapping and the actions of its resource. */
function define(routes, definitions) {
  const entries = Object.entries(routes);
  const mapping = (at) => (typeof at === "string" ? { [at.includes(":") ? "template" : "path"]: at } : at);
  return {
    mappings: Object.fromEntries(entries.map(([resource, [at]]) => [resource, { resource, ...mapping(at) }])),
    resources: Object.fromEntries(entries.map(([name, [, actions]]) => [name, { actions }])),
    schema: { id: "urn:shop", definitions },
  };
}
const inMemory = (routes, definitions) => serve(define(routes, definitions), sqlite(":memory:"));

const library = define(
  {
    shelves: ["/shelves", { add: create(type("shelf")), all: list("shelf") }],
    shelf: [
      { template: "/shelves/:id", params: { id: whole } },
      { show: get(type("shelf")), change: put(type("shelf")), remove },
    ],
    books: [
      "/shelves/:shelf_id/books",
      { add: create(type("book")), all: list("book", { limit: whole, cursor: text }) },
    ],
    book: ["/shelves/:shelf_id/books/:id", { show: get(type("book")), change: put(type("book")), remove }],
    every_book: ["/books", { all: list("book", { year: text }) }],
    book_search: [{ path: "/books", query: { isbn: { ...text, required: true } } }, { find: get(type("book")) }],
  },
  {
    shelf: schema("shelf", { id: whole, label: text }),
    book: schema("book", {
      id: { ...whole, readonly: true, required: true },
      shelf_id: whole,
      title: { ...text, required: true },
      isbn: text,
      year: whole,
    }),
  },
);

onEachStore((kind) => {
  test("counts integer keys, passes those that callers took, and never gives one twice", async () => {
    const { store } = await kind.create();
    const api = await serve(library, store);
    for (const id of [10, -3, 2, 9, -20, Number.MAX_SAFE_INTEGER]) await api.post("/shelves", { id });
    expect((await api.post("/shelves", {})).body).toEqual({ id: 1, url: `${api.url}/shelves/1` });
    expect(await api.all("/shelves", "id")).toEqual([-20, -3, 1, 2, 9, 10, Number.MAX_SAFE_INTEGER]);
    const made = await times(20, () => api.post("/shelves", {}));
    expect(countOf(made)).toEqual({ 201: 20 });
    const highest = Math.max(...made.map(({ body }) => body.id));
    await api.delete(`/shelves/${highest}`);
    await api.close();
    expect((await (await serve(library, store)).post("/shelves", {})).body.id).toBeGreaterThan(highest);
  });

  test("reads nested templates whose parameters are named and typed differently", async () => {
    const api = await serve(library, (await kind.create()).store);
    await times(2, () => api.post("/shelves", {}));
    const emma = await api.post("/shelves/2/books", { title: "Emma", isbn: "1", year: 1815 });
    const url = `${api.url}/shelves/2/books/1`;
    expect(emma.body).toEqual({ id: 1, shelf_id: 2, title: "Emma", isbn: "1", year: 1815, url });
    await api.post("/shelves/1/books", { title: "Kim", year: 1901 });
    expect((await api.put(url, emma.body)).body).toEqual(emma.body);
    expect((await api.post("/shelves/1/books", { title: "Lost", shelf_id: 2 })).body.code).toBe("key_changed");
    const absent = ["/shelves/1/books/1", "/shelves/2/books/01", "/shelves/x/books", "/books?isbn=2"];
    expect(countOf(await Promise.all(absent.map((target) => api.get(target))))).toEqual({ 404: 4 });

    expect(await api.all("/shelves/2/books", "title")).toEqual(["Emma"]);
    expect(await api.all("/books?year=1901", "title")).toEqual(["Kim"]);
    expect(await api.get("/books?isbn=1")).toMatchObject({ body: emma.body, etag: (await api.get(url)).etag });
    expect((await api.get("/shelves/2/books?limit=-1")).status).toBe(400);
    await api.delete("/shelves/2");
    expect(await api.all("/books", "title")).toEqual(["Kim"]);
  });
});

describe("a hand-written definition", () => {
  const inFile = useSqlite();

  test("serves several versions from one record, and an old caller erases nothing new", async () => {
    const [one, two] = [type("user"), type("user", "2.0")];
    const patch = {
      method: "PATCH",
      request: { type: "application/merge-patch+json" },
      response: { type: [one, two] },
    };
    const api = await inMemory(
      {
        users: ["/users", { create: create([one, two]) }],
        user: ["/users/:login", { get: get([one, two]), put: put([one, two]), patch }],
      },
      {
        user: schema("user", { login: text, name: text }, { additionalProperties: false }),
        user2: schema(
          "user",
          { login: text, name: text, email: text, plan: { ...text, required: true, default: "free" } },
          { mediaType: two },
        ),
      },
    );
    const v2 = { "content-type": two, accept: two };
    await api.post("/users", { login: "new", email: "a@example.com", plan: "paid" }, v2);
    const { body } = await api.get("/users/new");
    expect(Object.keys(body).sort()).toEqual(["login", "url"]);
    await api.put("/users/new", { ...body, name: "A" });
    expect((await api.patch("/users/new", { name: "B" })).status).toBe(200);
    expect((await api.get("/users/new", v2)).body).toMatchObject({ name: "B", email: "a@example.com", plan: "paid" });
    await api.post("/users", { login: "old" });
    expect((await api.get("/users/old", v2)).body.plan).toBe("free");
    expect((await api.patch("/users/old", { name: "C" }, { accept: two })).status).toBe(200);
  });

  test("stores the default of a read-only property, and a PUT does not put it back", async () => {
    const routes = {
      jobs: ["/jobs", { create: create(type("job")), list: list("job", { state: text }) }],
      job: ["/jobs/:id", { get: get(type("job")), put: put(type("job")) }],
    };
    const { store } = await inFile.create();
    const start = (state) => serve(define(routes, { job: schema("job", { id: text, state }) }), store);
    await (await start(text)).post("/jobs", { id: "a", state: "done" });
    const api = await start({ ...text, readOnly: true, default: "new" });
    await api.post("/jobs", { id: "b", state: "forged" });
    expect((await api.put("/jobs/a", { state: "forged" })).body.state).toBe("done");
    expect(await api.all("/jobs?state=new", "id")).toEqual(["b"]);
  });

  test("hides what only the request's schema calls write-only, and filters on it where that is declared", async () => {
    const api = await inMemory(
      {
        users: ["/users", { create: create(type("signup"), type("user")), list: list("user", { invite: text }) }],
        user: ["/users/:login", { get: get(type("user")), put: put(type("user")) }],
      },
      {
        signup: schema("signup", { login: text, invite: { ...text, writeOnly: true } }),
        user: schema("user", { login: text }),
      },
    );
    const shown = { login: "ann", url: `${api.url}/users/ann` };
    expect((await api.post("/users", { login: "ann", invite: "k" })).body).toEqual(shown);
    expect((await api.put(shown.url, shown)).body).toEqual(shown);
    expect((await api.get("/users?invite=k")).body).toEqual([shown]);
    expect((await api.get("/users?invite=other")).body).toEqual([]);
  });

  test("holds what a request's schema does not mention to the record's own", async () => {
    const patch = { method: "PATCH", request: { type: "application/merge-patch+json" } };
    const role = { ...text, readOnly: true };
    const api = await inMemory(
      {
        users: ["/users", { create: create(type("signup"), type("user")) }],
        user: ["/users/:login", { get: get(type("user")), patch }],
      },
      {
        signup: schema("signup", { login: text, home: { type: "object" } }),
        user: schema("user", { login: text, role, home: { properties: { floor: whole, role } } }),
      },
    );
    const { body } = await api.post("/users", { login: "ann", home: { floor: "top" } });
    expect([body.code, body.errors[0].pointer]).toEqual(["invalid_record", "#/home/floor"]);
    await api.post("/users", { login: "ann", role: "admin", home: { floor: 1, role: "admin" } });
    expect((await api.patch("/users/ann", { role: "admin", home: { floor: 2, role: "admin" } })).status).toBe(204);
    expect((await api.patch("/users/ann", { home: { floor: "top" } })).status).toBe(400);
    expect((await api.get("/users/ann")).body).toEqual({
      login: "ann",
      home: { floor: 2 },
      url: `${api.url}/users/ann`,
    });
  });

  test("makes a record by PUT where no POST does, under the record that its URL lies in", async () => {
    const api = await inMemory(
      {
        user: ["/users/:login", { get: get(type("user")), put: put(type("user")), remove }],
        profile: ["/users/:user/profile", { get: get(type("profile")), put: put(type("profile")) }],
        settings: ["/settings", { get: get(type("settings")), put: put(type("settings")) }],
      },
      {
        user: schema("user", { login: { ...text, pattern: "^[a-z]+$" } }),
        profile: schema("profile", { bio: text }),
        settings: schema("settings", { theme: text }),
      },
    );
    expect((await api.put("/users/ann/profile", {})).status).toBe(404);
    expect((await api.put("/users/ANN", {})).body.code).toBe("invalid_key");
    expect(countOf(await times(5, () => api.put("/users/ann", {}, { "if-none-match": "*" })))).toEqual({
      201: 1,
      412: 4,
    });
    for (const target of ["/users/ann/profile", "/settings"]) {
      const made = await api.put(target, {});
      expect([made.status, made.headers.get("location")]).toEqual([201, api.url + target]);
      expect((await api.put(target, {}, { "if-match": made.etag })).status).toBe(200);
    }
    await api.delete("/users/ann");
    expect((await api.get("/users/ann/profile")).status).toBe(404);
  });

  test("keeps a tree of one resource", async () => {
    const api = await inMemory(
      {
        notes: ["/notes", { create: create(type("note")), list: list("note") }],
        note: ["/notes/:id", { get: get(type("note")), reply: create(type("note")), remove }],
        replies: ["/notes/:id/replies", { list: list("note") }],
      },
      { note: schema("note", { id: text }) },
    );
    for (const [at, id] of [
      ["", "a"],
      ["", "b"],
      ["/a", "c"],
      ["/c", "d"],
    ])
      await api.post(`/notes${at}`, { id });
    expect(await api.all("/notes/a/replies", "id")).toEqual(["c"]);
    await api.delete("/notes/a");
    expect(await api.all("/notes", "id")).toEqual(["b"]);
  });

  test("follows PBX's blog, whose posts are made by the blog and live beside it", async () => {
    const api = await inMemory(
      {
        blogs: ["/blogs", { create: create(type("blog")) }],
        blog: ["/blogs/:name", { get: get(type("blog")), post: create(type("post")), remove }],
        post: ["/blog/:name/:key", { get: get(type("post")) }],
      },
      { blog: schema("blog", { name: text }), post: schema("post", { key: text }) },
    );
    await api.post("/blogs", { name: "a" });
    expect((await api.post("/blogs/a", { key: "k" })).body.url).toBe(`${api.url}/blog/a/k`);
    await api.delete("/blogs/a");
    expect((await api.get("/blog/a/k")).status).toBe(404);
  });

  test("needs no schema, no vendor type and no response body", async () => {
    const json = "application/json";
    const api = await inMemory(
      {
        things: ["/:tenant/things", { create: { method: "POST", request: { type: json }, response: { status: 201 } } }],
        thing: ["/:tenant/things/:id", { get: get(json), put: { method: "PUT", request: { type: json } } }],
      },
      {},
    );
    const url = (await api.post("/t/things", { a: 1 })).headers.get("location");
    const { status, etag } = await api.put(url, { a: 2, url });
    expect([status, (await api.get(url)).body]).toEqual([204, { a: 2, url }]);
    expect((await api.put(url, {}, { "if-match": etag })).status).toBe(204);
    expect((await api.get(url.replace("/t/", "/other/"))).status).toBe(404);
    expect((await api.post("/t/things", [])).status).toBe(400);
  });

  test("keeps a url of the record's own, and refuses a key that is another resource's path", async () => {
    const api = await inMemory(
      {
        links: ["/links", { create: create(type("link")) }],
        recent: ["/links/recent", { list: list("link") }],
        link: ["/links/:slug", { get: get(type("link")) }],
      },
      { link: { mediaType: type("link"), properties: { slug: text, url: text } } },
    );
    const link = { slug: "a", url: "https://example.com/" };
    expect((await api.post("/links", link)).headers.get("location")).toBe(`${api.url}/links/a`);
    expect((await api.get("/links/a")).body).toEqual(link);
    expect((await api.post("/links", { slug: "recent" })).body.code).toBe("invalid_key");
  });

  const book = { book: schema("book", { id: text, title: text }), stats: schema("stats", { count: whole }) };
  const books = {
    books: ["/books", { create: create(type("book")) }],
    book: ["/books/:id", { get: get(type("book")) }],
  };
  test.for([
    ["/books/:id/publish", { method: "POST", response: { type: type("book") } }, "only if it answers 201"],
    ["/login", { ...create(type("stats")), response: { type: type("book") } }, "only if it answers 201"],
    ["/stats", get(type("stats")), "no stored resource"],
    ["/books/:id/stats", get(type("stats")), "no stored resource"],
    ["/latest", get(type("book")), "says which"],
    ["/favorite", put(type("book")), "not the URL of one stored record"],
    ["/all", remove, "not the URL of one stored record"],
    ["/sorted", list("book", { sort: text }), '"sort" is no property of "book"'],
    ["/books/:id/cover", get("image/png"), "not sent as image/png"],
  ])("fails to boot with an action on %s, and says why", async ([at, action, reason]) => {
    const boot = inMemory({ ...books, odd: [at, { act: action }] }, book);
    await expect(boot).rejects.toThrow("#/resources/odd/actions/act: storage cannot interpret odd.act");
    await expect(boot).rejects.toThrow(reason);
  });

  test.for([
    [{ created: { ...text, readOnly: true, required: true } }, 'requires "created"'],
    [{ id: { ...text, readOnly: true, pattern: "^[A-Z]{3}$" } }, 'the key "id" is not in its request'],
  ])("fails to boot if only a handler could complete a record: %j", async ([properties, reason]) => {
    await expect(inMemory(books, { book: schema("book", properties) })).rejects.toThrow(reason);
  });
});
