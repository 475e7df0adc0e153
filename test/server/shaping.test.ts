import { HttpError } from "patchboard";
import { describe, expect, test, vi } from "vitest";
import { json, serve, sleep } from "../support/http.js";

const ref = (name) => ({ $ref: `#${name}` });
const text = { type: "string" };
const schema = {
  definitions: {
    user: {
      type: "object",
      required: ["name"],
      additionalProperties: false,
      properties: { name: text, pin: { ...text, writeOnly: true }, friend: ref("user") },
    },
    story: {
      type: "object",
      required: ["title"],
      properties: {
        title: text,
        writer: ref("user"),
        notes: {},
        reviews: {
          type: "array",
          items: { type: "object", required: ["by"], properties: { stars: { type: "integer" }, by: text } },
        },
      },
    },
  },
};
const cached = (name, cache) => ({ response: { ...json(ref(name)), ...(cache && { cache }) } });
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });

async function library({
  story,
  user = ({ match }) => ({ name: match.path.id, pin: "1" }),
  userCache = { maxAge: 30, public: true },
  options = {},
}) {
  const getUser = vi.fn(user);
  const call = await serve(
    {
      "GET /story": { ...cached("story", { maxAge: 60, public: true }), handler: story },
      "GET /users/:id": { ...cached("user", userCache), handler: getUser },
      "GET /notes": {
        request: { authorization: "Bearer" },
        response: { ...json(), cache: { maxAge: 60, public: true } },
        handler: ({ user }) => ({ for: user }),
      },
    },
    { authenticate: ({ params }) => params.token, ...options },
    { schema },
  );
  return Object.assign(call, { getUser });
}
const withWriter = ({ link }) => ({
  title: "T",
  writer: link("users_id", { id: "ann" }),
  reviews: [{ stars: 5, by: "bob" }],
});

describe("props", () => {
  test("keep what is named, pass into links, and keep url", async () => {
    const call = await library({ story: withWriter });
    expect((await call("GET /story?props=title,reviews@stars")).json).toEqual({ title: "T", reviews: [{ stars: 5 }] });
    expect(call.getUser).not.toHaveBeenCalled();
    expect((await call("GET /story?props=writer.friend")).json).toEqual({ writer: { url: `${call.url}/users/ann` } });
    expect((await call("GET /story?props=reviews@stars,reviews")).json.reviews).toEqual([{ stars: 5, by: "bob" }]);
  });

  test.each([
    ["titel", "title"],
    ["writer.pin", "pin"],
    ["reviews.stars", "@"],
    ["@title", "list"],
    ["title.length", "length"],
    ["", "form"],
    ["a..b", "form"],
    ["__proto__", "__proto__"],
  ])("%j is refused", async (props, hint) => {
    expect((await (await library({ story: withWriter }))(`GET /story?props=${props}`)).json).toMatchObject({
      code: "invalid_props",
      detail: expect.stringContaining(hint),
    });
  });

  test("pluck from a list, and what is left is still checked", async () => {
    const call = await serve(
      {
        "GET /all": {
          response: json({ type: "array", items: ref("story") }),
          handler: () => [{ title: 1, notes: "n" }],
        },
      },
      {},
      { schema },
    );
    expect([(await call("GET /all?props=@notes")).json, (await call("GET /all?props=@title")).status]).toEqual([
      [{ notes: "n" }],
      500,
    ]);
  });

  test("are the action's own where it declares the key", async () => {
    const call = await serve({
      "GET /a": { query: { props: text }, response: json(), handler: ({ match }) => ({ got: match.query.props }) },
    });
    expect((await call("GET /a?props=x")).json).toEqual({ got: "x" });
  });
});

describe("links", () => {
  test("embed a checked GET with its url, and mark it for caches", async () => {
    const call = await library({ story: withWriter });
    const { json: story, headers } = await call("GET /story");
    expect(story.writer).toEqual({ name: "ann", url: `${call.url}/users/ann` });
    expect(JSON.parse(headers["patchboard-embeds"])).toEqual([{ at: "/writer", type: "application/json", maxAge: 30 }]);
    expect((await call("GET /story?props=writer.name")).headers["patchboard-embeds"]).toBeUndefined();
  });

  test("run once for each URL, side by side", async () => {
    let running = 0;
    const user = async ({ match }) => {
      running++;
      await vi.waitFor(() => expect(running).toBe(10));
      return { name: match.path.id };
    };
    const call = await library({
      user,
      story: ({ link }) => ({
        title: "T",
        notes: Array.from({ length: 1000 }, (_, n) => link("users_id", { id: n % 10 })),
      }),
    });
    expect((await call("GET /story")).json.notes[999].name).toBe("9");
    expect(call.getUser).toHaveBeenCalledTimes(10);
  });

  test("end a cycle in a url alone, and do not mark what was cut", async () => {
    const user = ({ match, link }) => ({
      name: match.path.id,
      friend: link("users_id", { id: match.path.id === "a" ? "b" : "a" }),
    });
    const call = await library({ user });
    const { json: a, headers } = await call("GET /users/a");
    expect(a).toEqual({
      name: "a",
      friend: { name: "b", url: `${call.url}/users/b`, friend: { url: `${call.url}/users/a` } },
    });
    expect(headers["patchboard-embeds"]).toBeUndefined();
  });

  test("show only what the caller could GET", async () => {
    const call = await library({ story: ({ link }) => ({ title: "T", notes: link("notes") }) });
    expect(await call("GET /story")).toMatchObject({
      status: 401,
      headers: { "www-authenticate": expect.stringContaining("Bearer") },
    });
    expect((await call("GET /story", bearer("ann"))).json.notes.for).toBe("ann");
  });

  test("pass the request hook too", async () => {
    const request = ({ match, respond }) => match.mapping === "users_id" && respond.forbidden();
    expect((await (await library({ story: withWriter, options: { hooks: { request } } }))("GET /story")).status).toBe(
      403,
    );
  });

  test.each([
    ["is not there", () => null],
    ["breaks its schema", () => ({ name: 1 })],
    ["throws", () => Promise.reject(new HttpError(409))],
    ["writes its own response", ({ response }) => void response.end("raw")],
  ])("to what %s fail the request, unless they are optional", async (_, user) => {
    expect((await (await library({ story: withWriter, user }))("GET /story")).status).toBe(500);
    const story = ({ link }) => ({
      title: "T",
      writer: link("users_id", { id: 1 }, { optional: true }),
      notes: [link("users_id", { id: 1 }, { optional: true }), 2],
    });
    expect((await (await library({ story, user }))("GET /story")).json).toEqual({ title: "T", notes: [2] });
  });

  test("are held to the embedding schema too", async () => {
    expect(
      (await (await library({ story: ({ link }) => ({ title: link("users_id", { id: 1 }) }) }))("GET /story")).status,
    ).toBe(500);
  });
});

describe("property routes", () => {
  const routed = async () => {
    const title = vi.fn(async () => ({ title: "T" }));
    const writer = vi.fn(
      ({ respond, link }) => void sleep(1).then(() => respond(200, { writer: link("users_id", { id: "ann" }) })),
    );
    return {
      title,
      writer,
      call: await library({
        story: [
          { props: ["title"], handler: title },
          { props: ["writer"], handler: writer },
        ],
      }),
    };
  };

  test("run only where their properties are asked for", async () => {
    const { call, title, writer } = await routed();
    expect((await call("GET /story?props=title")).json).toEqual({ title: "T" });
    expect(writer).not.toHaveBeenCalled();
    expect((await call("GET /story")).json).toMatchObject({ title: "T", writer: { name: "ann" } });
    expect([title.mock.calls.length, writer.mock.calls.length]).toEqual([2, 1]);
  });

  test("are chosen by the props that pass into a link, and null from one is 404", async () => {
    const friend = vi.fn(() => null);
    const parts = [
      { props: ["name"], handler: () => ({ name: "ann" }) },
      { props: ["friend"], handler: friend },
    ];
    const call = await serve(
      {
        "GET /story": { ...cached("story"), handler: withWriter },
        "GET /users/:id": { ...cached("user"), handler: parts },
      },
      {},
      { schema },
    );
    expect((await call("GET /story?props=writer.name")).json.writer.name).toBe("ann");
    expect(friend).not.toHaveBeenCalled();
    expect((await call("GET /users/ann")).status).toBe(404);
  });
});

describe("Cache-Control", () => {
  test.each([
    [{ maxAge: 30, public: true }, "public, max-age=30"],
    [{ maxAge: 90 }, "private, max-age=60"],
    [null, "no-cache"],
  ])("is the strictest of a response and an embed with %j", async (userCache, expected) => {
    expect((await (await library({ story: withWriter, userCache }))("GET /story")).headers["cache-control"]).toBe(
      expected,
    );
  });

  test("is private wherever credentials count, even for a link that is left out", async () => {
    const call = await library({ story: ({ link }) => ({ title: "T", notes: link("notes", {}, { optional: true }) }) });
    for (const { headers } of [
      await call("GET /notes", bearer("a")),
      await call("GET /story"),
      await call("GET /story?props=title"),
    ]) {
      expect(headers).toMatchObject({ "cache-control": "private, max-age=60", vary: "Accept, Authorization" });
    }
  });
});

test("a page links to the next one, keeping the rest of its query", async () => {
  const handler = ({ page, match }) => page([1], match.query.cursor ? undefined : { cursor: "a b" });
  const call = await serve({ "GET /l": { query: { cursor: text, q: text }, response: json(), handler } });
  expect((await call("GET /l?q=%3E")).headers.link).toBe(`<${call.url}/l?q=%3E&cursor=a%20b>; rel="next"`);
  expect((await call("GET /l?cursor=x")).headers.link).toBeUndefined();
});

test("url stays when the property route that gives it does not run", async () => {
  const titled = vi.fn(({ url }) => ({ url: url("story"), title: "T" }));
  const call = await library({
    story: [
      { props: ["url", "title"], handler: titled },
      { props: ["notes"], handler: () => ({ notes: 1 }) },
    ],
  });
  expect((await call("GET /story?props=notes")).json).toEqual({ notes: 1, url: `${call.url}/story` });
  expect(titled).not.toHaveBeenCalled();
});
