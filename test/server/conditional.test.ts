import { expect, test } from "vitest";
import { json, serve, sleep } from "../support/http.js";

const [V1, V2] = [1, 2].map((version) => `application/vnd.t.note+json;version=${version}`);
const schema = {
  definitions: {
    one: { mediaType: V1, properties: { title: {}, body: {}, pin: { writeOnly: true } } },
    two: { mediaType: V2, properties: { all: {} } },
  },
};
const cache = { maxAge: 5 };

async function notes(get?) {
  const stored = new Map([["1", { title: "T", body: "b".repeat(2000), pin: 1 }]]);
  const read = ({ match }) => stored.get(match.path.id) ?? null;
  const call = await serve(
    {
      "GET /n/:id": {
        response: { type: [V1, V2], cache },
        handler:
          get?.(read) ?? ((context) => (context.match.accept === V2 ? { all: read(context).title } : read(context))),
      },
      "PUT /n/:id": {
        request: json(),
        async handler({ match, request }) {
          await sleep(2);
          stored.set(match.path.id, request.body);
        },
      },
      "GET /n": { response: { ...json(), cache }, handler: () => [...stored.keys()] },
      "PUT /n": { handler: async () => {} },
    },
    { compress: true },
    { schema },
  );
  const tag = async (search = "", headers = {}) => (await call(`GET /n/1${search}`, { headers })).headers.etag;
  const put = async (headers, id = 1, title = "new") =>
    (await call(`PUT /n/${id}`, { headers, body: { title } })).status;
  return { call, stored, tag, put };
}
const variants = [
  [],
  ["?props=title"],
  ["", { accept: V2 }],
  ["", { accept: "application/json" }],
  ["", { "accept-encoding": "gzip" }],
];

test("each variant has its own ETag, and gets 304 for that one alone", async () => {
  const { call, tag } = await notes();
  const tags = await Promise.all(variants.map((variant) => tag(...variant)));
  expect(new Set(tags).size).toBe(variants.length);
  for (const [index, [search = "", headers]] of variants.entries()) {
    const ask = (held) => call(`GET /n/1${search}`, { headers: { ...headers, "if-none-match": held } });
    expect(await ask(`"other", W/${tags[index]}`)).toMatchObject({
      status: 304,
      text: "",
      headers: { etag: tags[index], "cache-control": "private, max-age=5" },
    });
    expect((await ask(tags.at(index - 1))).status).toBe(200);
  }
});

test.each(variants.map((variant) => [variant]))(
  "If-Match holds for the variant %j until the state changes",
  async (variant) => {
    const { tag, put } = await notes();
    const headers = { "if-match": await tag(...variant) };
    expect([await put(headers), await put(headers)]).toEqual([204, 412]);
  },
);

test("a change that props hid still fails If-Match, and a secret's does not show in the ETag", async () => {
  const { stored, tag, put } = await notes();
  const [whole, filtered] = [await tag(), await tag("?props=title")];
  stored.get("1").pin = 2;
  expect(await tag()).toBe(whole);
  stored.get("1").body = "changed";
  expect(await put({ "if-match": filtered })).toBe(412);
});

test("an ETag from some property routes is held against those routes", async () => {
  const { tag, put } = await notes((read) =>
    ["title", "body"].map((name) => ({ props: [name], handler: (context) => ({ [name]: read(context)[name] }) })),
  );
  const headers = { "if-match": await tag("?props=title") };
  expect([await put(headers), await put(headers)]).toEqual([204, 412]);
});

test("a handler can name the state", async () => {
  const { tag, put } = await notes((read) => (context) => {
    context.etag(`revision ${read(context).title}`);
    return { title: Math.random() };
  });
  const headers = { "if-match": await tag() };
  expect([await put(headers), await put(headers)]).toEqual([204, 412]);
});

test("the star asks whether there is a resource", async () => {
  const { put } = await notes();
  expect([
    await put({ "if-match": "*" }, 2),
    await put({ "if-none-match": "*" }, 2),
    await put({ "if-none-match": "*" }, 2),
    await put({ "if-match": "*" }, 2),
  ]).toEqual([412, 204, 412, 204]);
});

test("a list's ETag is weak, so If-Match cannot use it", async () => {
  const { call } = await notes();
  const { etag } = (await call("GET /n")).headers;
  expect(etag).toMatch(/^W\//);
  expect((await call("GET /n", { headers: { "if-none-match": etag } })).status).toBe(304);
  expect((await call("PUT /n", { headers: { "if-match": etag } })).status).toBe(412);
  expect((await call("GET /n/1", { headers: { "if-match": '"other"' } })).status).toBe(412);
});

test("of racing conditional writes, one wins", async () => {
  const { tag, put } = await notes();
  const headers = { "if-match": await tag() };
  const statuses = await Promise.all(Array.from({ length: 10 }, (_, n) => put(headers, 1, `title ${n}`)));
  expect(statuses.sort()).toEqual([204, ...Array(9).fill(412)]);
});
