import { Client } from "patchboard/client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { library, type } from "./library.js";
import { failure, json, peer, things } from "./support.js";

function passTime(seconds) {
  vi.setSystemTime(Date.now() + seconds * 1000);
  onTestFinished(() => vi.useRealTimers());
}

describe("against the server", () => {
  test("an embedded author is known without a request, until its time is up", async () => {
    const { resources, state } = await library();
    const { resource: book } = await resources.book({ id: 1 }).get();
    state.requests.length = 0;
    const author = await resources.author({ id: 1 }).get();
    expect([author.resource, author.cached, (await book.author.get()).cached]).toEqual([book.author, true, true]);
    expect(state.requests).toEqual([]);
    passTime(61);
    expect((await book.author.get()).cached).toBe(false);
  });

  test("a write on an embed's ETag is refused rather than unconditional, and the next read has the real one", async () => {
    const { resources } = await library();
    const author = resources.author({ id: 1 });
    const rename = async () => author.put({ name: "A Lady" }, { ifMatch: (await author.get()).etag });
    await resources.book({ id: 1 }).get();
    expect((await failure(rename())).status).toBe(412);
    expect((await rename()).resource.name).toBe("A Lady");
  });

  test("a filtered embed is not learnt, and versions and props are kept apart", async () => {
    const { resources } = await library();
    const book = resources.book({ id: 1 });
    await book.get({ props: ["author.name"] });
    expect(await resources.author({ id: 1 }).get()).toMatchObject({ cached: false, resource: { born: 1775 } });
    expect((await book.get()).resource.title).toBe("Emma");
    expect((await book.get({ accept: type("book", "2.0") })).resource.name).toBe("Emma");
  });

  test("a write forgets its resource and whatever embeds it, for every caller", async () => {
    const { resources } = await library();
    await resources.book({ id: 1 }).get();
    await resources.me.get();
    await resources.author({ id: 1 }).put({ name: "A Lady" }, { authorization: "Bearer bob" });
    expect((await resources.author({ id: 1 }).get()).resource.name).toBe("A Lady");
    expect((await resources.book({ id: 1 }).get()).resource.author.name).toBe("A Lady");
    expect((await resources.me.get()).cached).toBe(true);
  });

  test("callers never see each other's answers or embeds", async () => {
    let authorization = "Bearer ann";
    const { resources } = await library({ authorization: () => authorization });
    await Promise.all([resources.me.get(), resources.book({ id: 1 }).get()]);
    authorization = "Bearer bob";
    expect((await resources.me.get()).resource.name).toBe("bob");
    expect((await resources.author({ id: 1 }).get()).cached).toBe(false);
    expect((await resources.me.get({ headers: { Authorization: "Bearer cy" } })).resource.name).toBe("cy");
    authorization = undefined;
    expect((await failure(resources.me.get())).status).toBe(401);
    expect(await resources.me.get({ authorization: "Bearer ann" })).toMatchObject({
      cached: true,
      resource: { name: "ann" },
    });
  });

  test("credentials that a custom fetch adds are not mixed either", async () => {
    const names = ["ann", "bob"];
    const signing = (request) => fetch(request, { headers: { authorization: `Bearer ${names.shift()}` } });
    const { resources } = await library({ authorization: undefined, fetch: signing });
    expect([(await resources.me.get()).resource.name, (await resources.me.get()).resource.name]).toEqual([
      "ann",
      "bob",
    ]);
  });

  test("If-Match guards a write, and If-None-Match gives the 304", async () => {
    const book = (await library()).resources.book({ id: 1 });
    const { etag } = await book.get({ props: ["title"] });
    expect(await book.get({ props: ["title"], ifNoneMatch: etag })).toMatchObject({ status: 304, resource: undefined });
    expect((await book.put({ title: "First" }, { ifMatch: etag })).status).toBe(200);
    expect((await failure(book.put({ title: "Second" }, { ifMatch: etag }))).status).toBe(412);
  });
});

describe("against any server", () => {
  async function setUp(headers, { value = {}, ...options } = {}) {
    const { url, requests } = await peer((_, response) => json(response, value, headers));
    const client = new Client(things, { url, ...options });
    const isCached = async (id, call) => (await client.resources.thing({ id }).get(call)).cached;
    return { client, requests, isCached };
  }
  const FRESH = { "cache-control": "private, max-age=60" };

  test.each([
    [FRESH, true],
    [{ "cache-control": 'MAX-AGE="60"', age: "10" }, true],
    [{ ...FRESH, age: "60" }, false],
    [{ ...FRESH, vary: "*" }, false],
    [{ ...FRESH, vary: "Accept, Cookie" }, false],
    [{ "cache-control": "max-age=60, no-store" }, false],
    [{ "cache-control": "max-age=60, no-cache" }, false],
    [{ "cache-control": "s-maxage=60" }, false],
    [{}, false],
  ])("%j is reused: %s", async (headers, expected) => {
    const { isCached, requests } = await setUp(headers);
    expect([await isCached(1), await isCached(1), requests.length]).toEqual([false, expected, expected ? 1 : 2]);
  });

  test("a stale answer is revalidated by its ETag, and a 304 makes it fresh", async () => {
    const { url, requests } = await peer(({ headers }, response) =>
      headers["if-none-match"]
        ? response.writeHead(304, FRESH).end()
        : json(response, { a: 1 }, { etag: '"v1"', age: "90" }),
    );
    const thing = new Client(things, { url }).resources.thing({ id: 1 });
    (await thing.get()).resource.a = "changed by the caller";
    for (const _ of [1, 2]) expect(await thing.get()).toMatchObject({ status: 200, cached: true, resource: { a: 1 } });
    expect(requests.map(({ headers }) => headers["if-none-match"])).toEqual([undefined, '"v1"']);
  });

  test("it can be turned off, passed by and cleared", async () => {
    const off = await setUp(FRESH, { cache: false });
    expect([await off.isCached(1), await off.isCached(1)]).toEqual([false, false]);
    const { isCached, client } = await setUp(FRESH);
    expect([await isCached(1), await isCached(1, { cache: false }), await isCached(1)]).toEqual([false, false, true]);
    client.clearCache();
    expect(await isCached(1)).toBe(false);
  });

  test.each([{ maxEntries: 2 }, { maxBytes: 25_000 }])("within %j, what was used longest ago goes", async (cache) => {
    const { isCached } = await setUp(FRESH, { cache, value: "a".repeat(10_000) });
    for (const id of [1, 2, 1, 3]) await isCached(id);
    expect([await isCached(1), await isCached(3), await isCached(2)]).toEqual([true, true, false]);
  });

  test("a write forgets the list above it but no sibling, and a delete all below it", async () => {
    const { client, isCached } = await setUp(FRESH);
    const { things, thing } = client.resources;
    const state = async () => [
      (await things.list()).cached,
      await isCached(10),
      (await thing("/things/1/notes").get()).cached,
    ];
    await state();
    await thing({ id: 1 }).put({});
    expect(await state()).toEqual([false, true, true]);
    await thing({ id: 1 }).delete();
    expect(await state()).toEqual([false, true, false]);
  });

  test("a write forgets the resource that it returns", async () => {
    const { client, isCached } = await setUp(FRESH, { value: { url: "/things/1" } });
    await isCached(1);
    await client.resources.things.create({});
    expect(await isCached(1)).toBe(false);
  });

  test("an answer that a write overtook is not kept", async () => {
    const held = [];
    const { url } = await peer((_, response, count) => {
      if (count === 1) held.push(response);
      else json(response, "new");
    });
    const thing = new Client(things, { url }).resources.thing({ id: 1 });
    const slow = thing.get();
    await vi.waitFor(() => expect(held).toHaveLength(1), 5000);
    await thing.put({});
    json(held[0], "old", FRESH);
    expect([(await slow).resource, (await thing.get()).resource]).toEqual(["old", "new"]);
  });

  const embeds = (at) => ({ "patchboard-embeds": JSON.stringify([{ at, type: "application/json", maxAge: 60 }]) });
  test.each([
    [embeds("/part"), true],
    [{}, false],
    [{ ...embeds("/part"), "cache-control": "no-store" }, false],
    [embeds("/__proto__"), false],
    [{ "patchboard-embeds": "[nonsense" }, false],
  ])("with %j a nested url is learnt: %s", async (headers, expected) => {
    const { isCached } = await setUp(headers, { value: { part: { url: "/things/2" } } });
    expect([await isCached(1), await isCached(2)]).toEqual([false, expected]);
  });

  test("another origin cannot plant an answer", async () => {
    const { client, isCached } = await setUp({});
    const other = await peer((_, response) =>
      json(response, { part: { url: `${client.url}/things/2` } }, embeds("/part")),
    );
    await client.resources.thing(`${other.url}/things/1`).get();
    expect(await isCached(2)).toBe(false);
  });
});
