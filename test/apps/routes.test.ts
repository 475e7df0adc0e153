import { once } from "node:events";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import fc from "fast-check";
import { Server } from "patchboard";
import { loadApp } from "patchboard/apps";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { folder } from "../cli/support.js";
import { ask, askRaw, post, serveApp, step } from "./support.js";

const echo = (request, value, more) => ({ request, steps: [step("echo", "echo", [value])], ...more });
const limit = { type: "integer", default: 5 };
const dir = folder({
  "app.json": {
    middleware: ["./first.js", "second"],
    routes: [
      echo({ path: "/query" }, "$req.query"),
      echo({ path: "/text" }, "$req.query.text"),
      echo({ path: "/by-key", query: { limit } }, "$req.query"),
      echo({ path: "/whole" }, "$req.query", { query: { type: "object", required: ["limit"], properties: { limit } } }),
      echo({ method: "POST", path: "/body" }, "$req.body"),
      echo({ method: "post", path: "/typed", body: { type: "object", properties: { limit } } }, "$req.body", {
        response: { status: 201 },
      }),
      echo(
        { method: "post", path: "/nested/:id" },
        {
          a: ["$req.params.id", { b: "$req.body.list.1" }],
          h: "$req.headers.X-Thing",
          price: "$5",
          seen: "$res.locals.seen",
        },
      ),
      echo({ method: "post", path: "/inherited" }, [
        "$req.body.constructor",
        "$req.body.__proto__",
        "$req.socket",
        "$res.locals.toString",
        "$req",
      ]),
      echo({ path: "/guarded", auth: "$req.query.constructor" }, "in"),
      echo({ path: "/lines" }, [1, "a"], { response: { content_type: "application/x-ndjson" } }),
      { request: { method: "delete", path: "/quiet" }, response: { status: 204 } },
      { request: { path: "/view" }, response: { template: "$req.query.name", context: "$req.query" } },
      { request: { path: "/pages/:page" }, response: { template: "$req.params.page" } },
    ],
  },
  "first.js": `module.exports = (req, res, next) => {
    res.appendHeader("x-passed", "first");
    res.locals.seen = [req.path, req.params.id, req.body?.list?.length];
    next();
  };`,
  "middleware/second.ts": `export default async function (req, res, next) {
    await null;
    if (req.query.own) return res.writeHead(202).end("mine");
    if (req.query.refuse) return next(Object.assign(new Error("Not you."), { status: 403 }));
    if (req.query.crash) throw new Error("secret");
    next();
  }`,
  "services/echo/index.js": "exports.echo = (value) => value;",
  "views/page.pug": "p= text\np= seen[0]",
  "views/old.jade": Buffer.from("\uFEFFextends parts/layout\r\nblock main\r\n  p Zoë", "utf16le"),
  "views/parts/layout.jade": "main\n  block main",
  "views/.draft.pug": "p secret",
  "outside.pug": "p secret",
  "static/index.html": "home",
  "static/pages/a b.txt": "file",
  "static/docs/index.html": "docs",
  "static/query": "shadow",
  "static/.env": "secret",
  "static/.git/config": "secret",
});
symlinkSync(join(dir, "outside.pug"), join(dir, "static/link.txt"));
symlinkSync(join(dir, "static/.env"), join(dir, "static/env.txt"));
symlinkSync(join(dir, "outside.pug"), join(dir, "views/link.pug"));

let app: { url: string; close(): Promise<void> };
beforeAll(async () => {
  app = await serveApp(dir);
});
afterAll(() => app.close());
const at = (path, init) => ask(app.url + path, init);

describe("input", () => {
  test("without a schema, a route takes any query and any body, or none", async () => {
    expect(await at("/query?a=1&b=x+y&b=z&props=c")).toEqual([200, { a: "1", b: ["x y", "z"], props: "c" }]);
    expect(await at("/body", post([1]))).toEqual([200, [1]]);
    expect(await at("/body", { method: "POST", body: new URLSearchParams("a=1&b=2&b=3") })).toEqual([
      200,
      { a: "1", b: ["2", "3"] },
    ]);
    expect(await at("/body", { method: "POST" })).toEqual([200, null]);
  });

  test("with one, input is decoded and checked", async () => {
    expect(await at("/by-key")).toEqual([200, { limit: 5 }]);
    expect(await at("/by-key?limt=1")).toMatchObject([400, { errors: [{ in: "query", pointer: "#/limt" }] }]);
    expect(await at("/whole?limit=7")).toEqual([200, { limit: 7 }]);
    expect((await at("/whole"))[0]).toBe(400);
    expect(await at("/typed", { method: "POST", body: new URLSearchParams("limit=3") })).toEqual([201, { limit: 3 }]);
    expect((await at("/typed", post({ limit: "3" })))[0]).toBe(400);
  });

  test("a list may be sent as lines", async () => {
    expect(await (await fetch(`${app.url}/lines`)).text()).toBe('1\n"a"\n');
  });

  test("a 204 route sends nothing", async () => expect(await at("/quiet", { method: "DELETE" })).toEqual([204, ""]));
});

describe("look-ups", () => {
  test("are expanded at any depth, but not in a caller's value", async () => {
    const init = post({ list: [0, "$req.headers"] });
    init.headers["x-thing"] = "t";
    expect(await at("/nested/7", init)).toEqual([
      200,
      { a: ["7", { b: "$req.headers" }], h: "t", price: "$5", seen: ["/nested/7", "7", 2] },
    ]);
  });

  test("see nothing inherited, and nothing else of the request", async () => {
    expect(await at("/inherited", post({}))).toEqual([200, [null, null, null, null, null]]);
    expect((await at("/guarded"))[0]).toBe(401);
    expect(await at("/guarded?constructor=1")).toEqual([200, "in"]);
  });

  test("give back any JSON as it came", async () => {
    const values = fc.oneof(
      fc.jsonValue({ maxDepth: 3 }),
      fc.dictionary(fc.constantFrom("__proto__", "then", "toJSON", "url"), fc.constant("$res.locals")),
    );
    const property = fc.asyncProperty(values, async (value) => {
      expect(JSON.stringify(await at("/body", post(value)))).toBe(JSON.stringify([200, value]));
    });
    await fc.assert(property, { seed: 7, numRuns: 100 });
  });

  test("a step's text is JSON, even for a browser", async () => {
    const response = await fetch(`${app.url}/text?text=%3Cb%3E`, { headers: { accept: "text/html, */*;q=0.1" } });
    expect([response.headers.get("content-type"), await response.text()]).toEqual([
      expect.stringMatching(/^application\/json/),
      '"<b>"',
    ]);
  });
});

describe("views", () => {
  test("get the context and res.locals, never as options", async () => {
    expect(await at("/view?name=page&text=%3C&pretty=1&self=1&filename=x&debug=1")).toEqual([
      200,
      "<p>&lt;</p><p>/view</p>",
    ]);
  });

  test("may be Jade, however it was saved", async () => {
    expect(await at("/pages/old")).toEqual([200, "<main><p>Zoë</p></main>"]);
  });

  test.each([
    "none",
    "../outside",
    join(dir, "outside.pug"),
    ".draft",
    "link",
    "constructor",
    "page\0",
    "page&name=page",
  ])("%j is not one", async (name) => {
    expect((await at(`/view?name=${encodeURI(name)}`))[0]).toBe(404);
  });
});

describe("static/", () => {
  test("comes before a route with a parameter, and after one without", async () => {
    expect(await at("/pages/a%20b.txt")).toEqual([200, "file"]);
    expect(await at("/query")).toEqual([200, {}]);
  });

  test("has indexes, ranges, and files made after the start", async () => {
    writeFileSync(join(dir, "static/new.txt"), "0123");
    expect(await at("/docs/")).toEqual([200, "docs"]);
    expect(await at("/new.txt", { headers: { range: "bytes=1-2" } })).toEqual([206, "12"]);
    expect((await at("/new.txt", { method: "DELETE" }))[0]).toBe(404);
  });

  test("sends a folder's name on to the folder, so that relative links hold", async () => {
    const response = await fetch(`${app.url}/docs?a=1`);
    expect([response.url, await response.text()]).toEqual([`${app.url}/docs/?a=1`, "docs"]);
  });

  test("gives the root to browsers and leaves it to discovery otherwise", async () => {
    expect(await at("/", { headers: { accept: "text/html" } })).toEqual([200, "home"]);
    expect((await at("/"))[1]).toHaveProperty("mappings");
  });

  test.each([
    "/.env",
    "/%2eenv",
    "/.git/config",
    "/../outside.pug",
    "/docs/%2e%2e/%2e%2e/outside.pug",
    "/..%2foutside.pug",
    "/..%5coutside.pug",
    "/link.txt",
    "/env.txt",
    "/app.json",
    "/index.html%00",
  ])("does not have %s", async (path) => {
    expect(await askRaw(app.url, path)).toEqual([404, expect.not.stringContaining("secret")]);
  });
});

test("an app works under a prefix in Express, and passes on what it does not know", async () => {
  const { api, handlers, options } = await loadApp(dir, { url: "" });
  const { handler } = new Server(api, handlers, { ...options, log: false });
  const host = express()
    .use("/app", handler)
    .use((_, response) => response.send("host"))
    .listen(0, "127.0.0.1");
  onTestFinished(() => host.close());
  await once(host, "listening");
  const url = `http://127.0.0.1:${host.address().port}/app`;
  expect(await ask(`${url}/query?a=1`)).toEqual([200, { a: "1" }]);
  expect(await ask(`${url}/nowhere`)).toEqual([200, "host"]);
});

describe("middleware", () => {
  test.each(["/query", "/%71uery", "/docs/", "/nowhere"])(
    "runs once for %s, and may answer or refuse",
    async (path) => {
      expect((await fetch(app.url + path)).headers.get("x-passed")).toBe("first");
      expect(await at(`${path}?own=1`)).toEqual([202, "mine"]);
      expect(await at(`${path}?refuse=1`)).toMatchObject([403, { detail: "Not you." }]);
      expect(await askRaw(app.url, `${path}?crash=1`)).toEqual([500, expect.not.stringContaining("secret")]);
    },
  );
});
