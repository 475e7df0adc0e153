import { createServer } from "node:http";
import bodyParser from "body-parser";
import connect from "connect";
import express from "express";
import { Server } from "patchboard";
import { describe, expect, test } from "vitest";
import { define, echo, json, listen, send } from "../support/http.js";

const FORM = "application/x-www-form-urlencoded";
const schema = {
  type: "object",
  required: ["n"],
  properties: { n: { type: "integer" }, id: { readOnly: true }, on: { default: true } },
};
const { api, handlers } = define({
  "POST /e": { request: { type: ["application/json", FORM], schema }, response: json(), handler: echo },
  "GET /l": {
    query: { page: { type: "integer" } },
    response: json(),
    handler: ({ page, url }) => page([url("e")], { page: 2 }),
  },
});
const parsers = [bodyParser.json(), bodyParser.urlencoded()];

describe.each([
  ["Express", express, []],
  ["Express with its parsers", express, parsers],
  ["Express with a raw parser", express, [bodyParser.raw({ type: "*/*" })]],
  ["Connect", connect, []],
  ["Connect with parsers", connect, parsers],
])("under a prefix in %s", (_, makeApp, inFront) => {
  async function mount() {
    const app = makeApp();
    for (const parser of inFront) app.use(parser);
    app.use("/v1", new Server(api, handlers, { log: false, batch: true, limits: { bodyBytes: 2000 } }).handler);
    app.use((_, response) => response.end("the app's own"));
    const url = await listen(createServer(app));
    return Object.assign((line, request?) => send(url, line, request), { url });
  }

  test("bodies are checked and limited alike", async () => {
    const call = await mount();
    const status = async (body, headers?) => (await call("POST /v1/e", { body, headers })).status;
    expect((await call("POST /v1/e", { body: { n: 1, id: 1 } })).json).toEqual({ n: 1, on: true });
    expect((await call("POST /v1/e", { body: "n=2", headers: { "content-type": FORM } })).json).toEqual({
      n: 2,
      on: true,
    });
    expect(await status({ n: "1" })).toBe(400);
    expect(await status("", { "content-type": "application/json" })).toBe(400);
    expect(await status({ n: 1, deep: JSON.parse(`${"[".repeat(200)}${"]".repeat(200)}`) })).toBe(400);
    expect(await status({ n: 1, text: "x".repeat(3000) }, { "transfer-encoding": "chunked" })).toBe(413);
  });

  test("URLs have the prefix, and unknown paths go on", async () => {
    const call = await mount();
    const base = `${call.url}/v1`;
    expect(await call("GET /v1/l")).toMatchObject({
      json: [`${base}/e`],
      headers: { link: `<${base}/l?page=2>; rel="next"` },
    });
    for (const root of ["/v1", "/v1/"]) expect((await call(`GET ${root}`)).json.mappings.e.url).toBe(`${base}/e`);
    const body = ["/l", "/v1/l", `${base}/l`].map((url) => ({ method: "GET", url }));
    expect((await call("POST /v1/_batch", { body })).json.map((result) => result.body)).toEqual(
      Array(3).fill([`${base}/e`]),
    );
    expect([(await call("GET /v1/other")).text, (await call("PUT /v1/e")).status]).toEqual(["the app's own", 405]);
  });
});

test("a path whose values suit no mapping goes to next()", async () => {
  const book = { params: { id: { type: "integer" } }, response: json(), handler: ({ match }) => match.path.id };
  const { api, handlers } = define({ "GET /books/:id": book });
  const app = express().use(new Server(api, handlers, { log: false }).handler);
  const url = await listen(createServer(app.get("/books/new", (_, response) => response.send("form"))));
  expect([(await send(url, "GET /books/new")).text, (await send(url, "GET /books/7")).text]).toEqual(["form", "7"]);
});

test("a deep body that a parser in front has read is refused for its depth", async () => {
  const { api, handlers } = define({ "POST /it": { request: json(), handler: async () => {} } });
  const url = await listen(
    createServer(express().use(express.json(), new Server(api, handlers, { log: false }).handler)),
  );
  const headers = { "content-type": "application/json", "transfer-encoding": "chunked" };
  const body = "[".repeat(40_000) + "]".repeat(40_000);
  expect((await send(url, "POST /it", { headers, body })).json.code).toBe("body_too_deep");
});
