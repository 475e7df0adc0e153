import { Builder } from "patchboard";
import { sqlite } from "patchboard/behaviors";
import { expect, test } from "vitest";
import { serve } from "./serve.js";

const [text, whole] = [{ type: "string" }, { type: "integer" }];

async function usersAndPosts(param, post, options) {
  const builder = new Builder("forum");
  builder.define("users", { path: "/users" }).post({ creates: "user" });
  builder
    .define("user", { template: "/users/:name" })
    .get()
    .schema({ properties: { name: text } });
  builder.define("posts", { template: `/users/:${param}/posts` }).post({ creates: "post" });
  builder
    .define("post", { template: "/posts/:id" })
    .get()
    .put()
    .patch()
    .schema({ properties: { id: whole } })
    .schema(post);
  const api = await serve(builder.api, sqlite(":memory:"), options);
  await api.post("/users", { name: "ann" });
  return api;
}

test("a child's property that is named as its parent's parameter is filled in, and names no other", async () => {
  const api = await usersAndPosts("author", { properties: { author: text } });
  const kept = [
    await api.post("/users/ann/posts", {}),
    await api.put("/posts/1", {}),
    await api.patch("/posts/1", { author: null }),
  ];
  expect(kept.map(({ body }) => body.author)).toEqual(["ann", "ann", "ann"]);
  const forged = { author: "bob" };
  const refused = [
    await api.post("/users/ann/posts", forged),
    await api.put("/posts/1", forged),
    await api.patch("/posts/1", forged),
  ];
  expect(refused.map(({ body }) => body.code)).toEqual(["key_changed", "key_changed", "key_changed"]);
});

test("such a property may be read-only and required", async () => {
  const api = await usersAndPosts("author", {
    required: ["author"],
    properties: { author: { ...text, readOnly: true } },
  });
  expect((await api.post("/users/ann/posts", { author: "bob" })).body.author).toBe("ann");
});

test("a name that the parent has for itself is the child's own too", async () => {
  const api = await usersAndPosts("name", { properties: { name: text } });
  expect((await api.post("/users/ann/posts", { name: "Hello" })).body.name).toBe("Hello");
});

test.each([
  [
    "moved and edited",
    [
      { id: 2, note: "x" },
      { id: 1, note: "y" },
    ],
    ["two", "one"],
  ],
  ["edited beside a new one", [{ id: 3 }, { id: 1, note: "x" }, { id: 2 }], [undefined, "one", "two"]],
  ["replaced in its place", [{ id: 3 }, { id: 2 }], [undefined, "two"]],
])("an item's secret stays with its id when it is %s", async (_, members, secrets) => {
  const items = { properties: { id: whole, note: text, secret: { ...text, writeOnly: true } } };
  let stored = {};
  const authorize = (_, record) => (stored = record);
  const api = await usersAndPosts("name", { properties: { members: { type: "array", items } } }, { authorize });
  await api.post("/users/ann/posts", {
    members: [
      { id: 1, secret: "one" },
      { id: 2, secret: "two" },
    ],
  });
  await api.put("/posts/1", { members });
  await api.get("/posts/1");
  expect(stored.members.map(({ secret }) => secret)).toEqual(secrets);
});
