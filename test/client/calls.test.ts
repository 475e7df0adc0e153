import fc from "fast-check";
import { Client, ResponseError } from "patchboard/client";
import { describe, expect, test } from "vitest";
import { api, library, type } from "./library.js";
import { all, failure, json, peer, things } from "./support.js";

describe("actions", () => {
  test("a discovered client creates a resource, and deletes it through what was returned", async () => {
    const { server } = await library();
    const client = await Client.discover(server.url, { authorization: "Bearer ann" });
    const { resource: book, location, status } = await client.resources.books.create({ title: "Lady Susan" });
    expect([status, location, book.title]).toEqual([201, `${client.url}/books/4`, "Lady Susan"]);
    const deleted = await book.delete();
    expect([deleted.status, deleted.resource, await deleted.data, await deleted.body]).toEqual([
      204,
      undefined,
      undefined,
      "",
    ]);
    expect((await failure(book.get())).status).toBe(404);
  });

  test("nested resources and the items of a list carry actions, and stay plain data", async () => {
    const { resources, client } = await library();
    const { resource: books } = await resources.books.list();
    expect((await books[1].get()).resource.title).toBe("Persuasion");
    expect((await books[0].author.get()).resource).toStrictEqual({
      name: "Austen",
      born: 1775,
      url: `${client.url}/authors/1`,
    });
    expect(books[0].author.delete).toBeUndefined();
    expect(structuredClone(books)).toEqual(books);
    expect((await books[0].put(books[0])).resource.title).toBe("Emma");
  });

  test("what a search finds has the actions of the resource at its url", async () => {
    const { resources } = await library();
    const { resource: book } = await resources.book_search({ isbn: "1" }).get();
    expect((await book.patch({ isbn: "77" })).resource).toMatchObject({ title: "Persuasion", isbn: "77" });
    expect((await resources.book(book.url).get()).resource.isbn).toBe("77");
  });

  test("the server reads back any path value and query", async () => {
    const { resources } = await library();
    const text = fc.oneof(
      fc.string({ unit: "binary", maxLength: 8 }),
      fc.string({ unit: fc.constantFrom(..."/?#%+&= ;.:a") }),
    );
    const values = fc.record({
      text: text.filter((value) => !/^\.{0,2}$/.test(value)),
      q: text,
      n: fc.integer().map((n) => n / 8),
      on: fc.boolean(),
      tags: fc.array(text, { minLength: 1 }),
    });
    const roundTrip = fc.asyncProperty(values, async ({ text, ...query }) => {
      const { resource } = await resources.echo({ text, ...query }).get();
      expect([resource.path, resource.query]).toEqual([{ text }, query]);
    });
    await fc.assert(roundTrip, { seed: 4, numRuns: 150 });
  });

  test("a call's query joins its mapping's, and headers and forms are encoded alike", async () => {
    const echo = (await library()).resources.echo({ text: "a", q: "a b", n: 1 });
    const { resource } = await echo.get({ query: { n: 2, on: true }, headers: { "X-Count": 3 } });
    expect([resource.query, resource.headers]).toEqual([{ q: "a b", n: 2, on: true }, { "X-Count": 3 }]);
    const fields = { n: 5, tags: ["a&b", "é"], q: "1+1" };
    expect((await echo.form(fields)).resource).toEqual(fields);
  });

  test("a value that would name another resource, or none, is refused before any request", async () => {
    const { resources, state } = await library();
    expect(() => resources.echo({ text: ".." })).toThrow(/needs a value for "text"/);
    expect(() => resources.book("7")).toThrow(/takes a URL, or its values as an object: { id }/);
    await expect(resources.book.get()).rejects.toThrow(/needs a value for "id"/);
    await expect(resources.me.get({ headers: { a: "b\r\nc: d" } })).rejects.toThrow(/header "a"/);
    await expect(resources.me.get({ authorization: "Bearer a\n" })).rejects.toThrow(/header "authorization"/);
    expect(state.requests).toEqual([]);
  });

  test("the first version is asked for, unless the call names another", async () => {
    const book = (await library()).resources.book({ id: 1 });
    expect((await book.get()).resource.title).toBe("Emma");
    const { resource } = await book.get({ accept: type("book", "2.0") });
    expect([resource.name, resource.title, typeof resource.delete]).toEqual(["Emma", undefined, "function"]);
  });

  test("props keeps what it names", async () => {
    const { resources } = await library();
    const { resource: book } = await resources.book({ id: 1 }).get({ props: ["title", "author.name"] });
    expect(book).toEqual({ url: book.url, title: "Emma", author: { url: book.author.url, name: "Austen" } });
    expect((await book.get()).resource.isbn).toBe("0");
  });

  test("a refusal is a ResponseError with its problem", async () => {
    const error = await failure((await library()).resources.book({ id: 9 }).delete());
    expect(error).toBeInstanceOf(ResponseError);
    expect(error).toMatchObject({ status: 404, problem: { code: "not_found", detail: "No such book." } });
    expect(error.message).toMatch(/^DELETE http:.*\/books\/9 answered 404: No such book/);
    expect(error.response.headers["content-type"]).toContain("problem+json");
  });

  test("actions and discover take a callback last", async () => {
    const { server } = await library();
    const outcome = (start) => new Promise((resolve) => start((...args) => resolve(args)));
    const [, { resources }] = await outcome((done) => Client.discover(server.url, done));
    expect(await outcome((done) => resources.book({ id: 1 }).get(done))).toMatchObject([null, { status: 200 }]);
    const [error] = await outcome((done) => resources.books.create({ title: "a" }, done));
    expect(error.status).toBe(401);
    const [, created] = await outcome((done) =>
      resources.books.create({ title: "a" }, { authorization: "Bearer b" }, done),
    );
    expect(created.status).toBe(201);
  });

  test("credentials may come from a function, which is asked for each call", async () => {
    const names = ["ann", "bob"];
    const { resources } = await library({ authorization: async () => `Bearer ${names.shift()}` });
    expect([(await resources.me.get()).resource.name, (await resources.me.get()).resource.name]).toEqual([
      "ann",
      "bob",
    ]);
  });

  test("a custom fetch needs no socket", async () => {
    const { server } = await library();
    const client = new Client(api, { fetch: (request) => server.fetch(request), authorization: "Bearer ann" });
    const { resource: book, response } = await client.resources.books.create({ title: "Lady Susan" });
    expect(response).toBeInstanceOf(Response);
    expect((await book.delete()).status).toBe(204);
  });

  test("a client without a usable url or definition says so", () => {
    expect(() => new Client(api)).toThrow(/needs the `url`/);
    expect(() => new Client(api, { url: "localhost:1979" })).toThrow(/needs the `url`/);
    expect(() => new Client(api, { url: "http://a:b@localhost" })).toThrow(/as `authorization`/);
    expect(() => new Client("http://localhost")).toThrow(/needs a definition/);
  });
});

describe("pages", () => {
  test("for await gives each page, and items() each item", async () => {
    const { resources } = await library();
    expect((await all(resources.books.list())).map((page) => page.resource.length)).toEqual([2, 1]);
    const books = await all((await resources.books.list({ props: "@title" })).items());
    expect(books.map(({ title, isbn }) => [title, isbn])).toEqual([
      ["Emma", undefined],
      ["Persuasion", undefined],
      ["Sanditon", undefined],
    ]);
    expect((await books[2].delete()).status).toBe(204);
  });

  test("a page is fetched only when it is wanted", async () => {
    const { resources, state } = await library();
    for await (const _ of resources.books.list()) break;
    expect(state.requests.filter((line) => line.includes("/books"))).toEqual(["GET /books"]);
  });
});

describe("arguments", () => {
  test("a URL, Headers and URLSearchParams stand for text and objects", async () => {
    const { url, requests } = await peer((_, response) => json(response, {}));
    const { thing } = new Client(things, { url, headers: new Headers({ "X-A": "1" }) }).resources;
    const query = new URLSearchParams("tag=a&tag=b");
    await thing(new URL("/things/7", url)).get({ headers: new Headers({ "X-B": "2" }), query, props: ["part"] });
    expect(requests).toMatchObject([{ url: "/things/7?tag=a&tag=b&props=part", headers: { "x-a": "1", "x-b": "2" } }]);
  });

  test("a mistake is named, and nothing is sent", async () => {
    const { resources, state } = await library();
    await expect(resources.books.list({ cursor: 2 })).rejects.toThrow("give it as { query: { cursor } }");
    await expect(resources.me.get({ authorization: { token: "a" } })).rejects.toThrow(/text of the header/);
    await expect(resources.me.get({ headers: { "a b": "1" } })).rejects.toThrow(/The header "a b"/);
    for (const value of [7, null]) expect(() => resources.book(value)).toThrow("as an object: { id }");
    expect(state.requests).toEqual([]);
  });
});

describe("batch", () => {
  test("calls travel together, and each ends by itself", async () => {
    const { client, server } = await library();
    let sent = 0;
    const fetch = (request) => {
      sent++;
      return server.fetch(request);
    };
    const [got, missing, created, invalid, other] = await new Client(api, {
      url: client.url,
      authorization: "Bearer ann",
      fetch,
    }).batch(({ book, books, me }) => [
      book({ id: 1 }).get({ props: ["title"] }),
      book({ id: 9 }).get(),
      books.create({ title: "Lady Susan" }),
      books.create({}),
      me.get({ authorization: "Bearer bob" }),
    ]);
    expect(sent).toBe(1);
    expect(got.value.resource).toEqual({ url: `${client.url}/books/1`, title: "Emma" });
    expect([missing.reason.status, invalid.reason.status, other.value.resource.name]).toEqual([404, 400, "bob"]);
    expect((await created.value.resource.delete()).status).toBe(204);
  });

  test.each([{ authorization: "Bearer ann" }, { authorization: undefined, headers: { Authorization: "Bearer ann" } }])(
    "a call's credentials win over the batch's, and the batch's over the client's %j",
    async (options) => {
      const { client } = await library(options);
      const calls = ({ me }) => [
        me.get(),
        me.get({ authorization: "Bearer ann" }),
        me.get({ headers: { Authorization: "Bearer cy" } }),
        me.get({ authorization: "" }),
        me.get({ authorization: () => undefined }),
      ];
      const callers = async (batch) =>
        (await client.batch(calls, batch)).map(({ value, reason }) => value?.resource.name ?? reason.status);
      expect(await callers()).toEqual(["ann", "ann", "cy", 401, 401]);
      expect(await callers({ authorization: "Bearer bob" })).toEqual(["bob", "ann", "cy", 401, 401]);
      expect(await callers({ authorization: "" })).toEqual([401, "ann", "cy", 401, 401]);
    },
  );

  test("bytes survive both ways", async () => {
    const { client, resources } = await library();
    const bytes = Uint8Array.of(0, 255, 128);
    const [put, got] = await client.batch(({ file }) => [file.put(bytes), file.get()]);
    expect(put.value.resource).toEqual((await resources.file.put(bytes)).resource);
    expect(await got.value.body).toBe(await (await resources.file.get()).body);
  });

  test("items may be written as on the wire, and their writes reach the cache", async () => {
    const { client, resources } = await library();
    await resources.book({ id: 1 }).get();
    const results = await client.batch([
      { method: "DELETE", url: "/books/1" },
      { method: "GET", url: "/me" },
    ]);
    expect(results).toMatchObject([{ status: 204 }, { status: 200, body: { name: "ann" } }]);
    expect((await failure(resources.book({ id: 1 }).get())).status).toBe(404);
  });

  test("a batch that is refused, nested or misused fails as a whole", async () => {
    const { client } = await library({}, { batch: false });
    expect((await failure(client.batch(({ me }) => [me.get()]))).status).toBe(404);
    const [nested] = await client.batch(() => [client.batch([])]);
    expect(nested.reason.message).toBe("A batch cannot contain a batch");
    await expect(client.batch(async () => [])).rejects.toThrow(/not async/);
    await expect(client.batch([Promise.resolve()])).rejects.toThrow(/a list of { method, url }/);
  });
});
