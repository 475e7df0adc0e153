import { createServer } from "node:http";
import { HttpError, processor, Server } from "patchboard";
import { postgres, sqlite, storage } from "patchboard/behaviors";
import { describe, expect, test } from "vitest";
import { blog, blogBuilder, countOf, serve } from "./serve.js";

const inMemory = (options, api = blog, serverOptions = {}) => serve(api, sqlite(":memory:"), options, serverOptions);
const anns = { name: "anns", title: "Ann's", owner: "ann" };
const bob = { authorization: "Bearer bob" };

describe("authorize", () => {
  const callerOf = ({ request }) => request.headers.authorization.split(" ")[1];
  async function authorize(context, record, { resource, changed, parent }) {
    const blogs = resource === "blog" ? [record, changed ?? record] : [await parent()];
    return blogs.every(({ owner }) => owner === callerOf(context));
  }

  test("is asked before anything is read, made, changed or revealed", async () => {
    const api = await inMemory({ authorize });
    const { body, etag } = await api.post("/blogs", anns);
    const refused = [
      await api.get("/blogs/anns", { ...bob, "if-none-match": etag }),
      await api.put("/blogs/anns", { ...anns, owner: "bob" }, bob),
      await api.patch("/blogs/anns", { title: "Mine" }, { ...bob, "if-match": '"stale"' }),
      await api.delete("/blogs/anns", bob),
      await api.post("/blogs", { ...anns, name: "forged" }, bob),
      await api.post("/blogs/anns/posts", {}, bob),
      await api.patch("/blogs/anns", { owner: "bob" }),
    ];
    expect(countOf(refused)).toEqual({ 403: 7 });
    expect(refused.map(({ etag }) => etag).join("")).toBe("");
    expect((await api.get("/blogs", bob)).body).toEqual([]);
    expect((await api.get("/blogs")).body).toEqual([body]);
    expect((await api.post("/blogs/anns/posts", {})).status).toBe(201);
    expect((await api.post("/blogs/absent/posts", {})).status).toBe(404);
  });

  test.each([
    ["returns an error", () => new HttpError(409, "In use.")],
    ["answers by itself", (context) => context.error(409, "In use.") ?? true],
  ])("changes nothing when it %s", async (_, refuse) => {
    const api = await inMemory({ authorize: (context) => context.request.method !== "DELETE" || refuse(context) });
    await api.post("/blogs", anns);
    expect((await api.delete("/blogs/anns")).status).toBe(409);
    expect((await api.get("/blogs/anns")).status).toBe(200);
  });

  test("sees write-only properties and the url, and cannot change the record", async () => {
    const seen = [];
    const api = await inMemory({
      authorize(_context, record) {
        seen.push({ ...record });
        record.title = "Spoilt";
        return true;
      },
    });
    await api.post("/blogs", { ...anns, password: "p" });
    expect((await api.get("/blogs/anns")).body.title).toBe(anns.title);
    expect(seen[1]).toEqual({ ...anns, password: "p", url: `${api.url}/blogs/anns` });
  });

  test("does not hold a record for good by never answering", async () => {
    const authorize = ({ user }) => (user === "bob" ? new Promise(() => {}) : true);
    const api = await inMemory({ authorize }, blog, { limits: { timeoutMs: 500 } });
    await api.post("/blogs", anns);
    expect((await api.patch("/blogs/anns", {}, bob)).status).toBe(503);
    expect((await api.patch("/blogs/anns", {})).status).toBe(200);
  });
});

describe("handlers", () => {
  test("replace an action, or give one a meaning, and leave the others stored", async () => {
    const builder = blogBuilder();
    builder.define("ping", { path: "/ping" }).post();
    const handlers = { blog: { get: () => ({ name: "mine", title: "Mine" }) }, ping: { post: async () => {} } };
    const api = await inMemory({ handlers }, builder.api);
    const { etag } = await api.post("/blogs", anns);
    expect((await api.get("/blogs/anns")).body.name).toBe("mine");
    expect((await api.post("/ping")).status).toBe(204);
    expect((await api.put("/blogs/anns", anns, { "if-match": etag })).status).toBe(200);
  });

  test("wrap the stored action", async () => {
    async function put(context, stored) {
      context.request.body.owner = context.user;
      return { ...(await stored()), wrapped: true };
    }
    const api = await inMemory({ handlers: { blog: { put } } });
    const { etag } = await api.post("/blogs", anns);
    expect((await api.put("/blogs/anns", anns, { ...bob, "if-match": etag })).body.wrapped).toBe(true);
    expect((await api.put("/blogs/anns", anns, { "if-match": etag })).status).toBe(412);
    expect((await api.get("/blogs/anns")).body.owner).toBe("bob");
  });

  test("that make their own ETags have If-Match held against those", async () => {
    const api = await inMemory({ handlers: { post: { get: () => ({ key: "fixed" }) } } });
    await api.post("/blogs", anns);
    const { body } = await api.post("/blogs/anns/posts", {});
    const { etag } = await api.get(body.url);
    expect((await api.patch(body.url, {}, { "if-match": '"other"' })).status).toBe(412);
    expect((await api.patch(body.url, {}, { "if-match": etag })).status).toBe(200);
  });

  test("for no action fail the boot", async () => {
    await expect(inMemory({ handlers: { blog: { gett: () => null } } })).rejects.toThrow("gett");
  });
});

test("patches cannot grow a record past twice the limit of a body", async () => {
  const api = await inMemory({}, blog, { limits: { bodyBytes: 1000 } });
  await api.post("/blogs", anns);
  const statuses = [];
  for (const name of ["a", "b", "c"])
    statuses.push((await api.patch("/blogs/anns", { [name]: "x".repeat(900) })).status);
  expect(statuses).toEqual([200, 200, 413]);
});

describe("boot", () => {
  test("fails on a protected action without an authenticate function, in every form", async () => {
    const behavior = storage(sqlite(":memory:"));
    const listen = async (options) => new Server(blog, behavior, { port: 0, log: false, ...options }).listen();
    await expect(listen({})).rejects.toThrow("authenticate");
    await expect(listen({ authenticate: "handlers" })).rejects.toThrow("#/resources/blog/actions/put: is protected");
    await expect(processor(blog, behavior).then(createServer)).rejects.toThrow(
      "give the server an authenticate function",
    );
  });

  test("refuses arguments that would lose data or leave it open", () => {
    expect(() => sqlite(undefined)).toThrow("needs the path of a file");
    expect(() => postgres(undefined)).toThrow("needs a URL");
    expect(() => storage("blog.db")).toThrow("needs a store");
    expect(() => storage(sqlite(":memory:"), { authorise: () => false })).toThrow('no option "authorise"');
  });
});
