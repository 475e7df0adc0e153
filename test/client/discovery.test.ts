import { once } from "node:events";
import { gzipSync } from "node:zlib";
import express from "express";
import fc from "fast-check";
import { Builder, Server } from "patchboard";
import { Client } from "patchboard/client";
import { describe, expect, onTestFinished, test } from "vitest";
import { library } from "./library.js";
import { all, failure, json, peer, things } from "./support.js";

const serving = (definition, value = {}) =>
  peer(({ url }, response) => json(response, url === "/" ? definition : value));

describe("a discovered definition", () => {
  test.each([
    [null, "# must be an object"],
    [{ mappings: {}, resources: [] }, "#/resources must be an object"],
    [{ mappings: { a: { resource: "toString", path: "/" } }, resources: {} }, "#/mappings/a/resource must be"],
    [{ ...things, mappings: { a: { resource: "thing", url: "file:///a" } } }, "#/mappings/a must be at a path"],
    [{ ...things, mappings: { a: { resource: "thing", path: "@localhost/" } } }, "#/mappings/a must be at a path"],
    [
      { mappings: {}, resources: { a: { actions: { b: { method: "GET / HTTP/1.1" } } } } },
      "#/resources/a/actions/b/method",
    ],
  ])("%j is refused with its place", async (definition, message) => {
    await expect(Client.discover((await serving(definition)).url)).rejects.toThrow(message);
  });

  test("must be JSON, and of a bounded size even when it is compressed", async () => {
    const page = await peer((_, response) => response.writeHead(200, { "content-type": "text/html" }).end("<p>"));
    await expect(Client.discover(page.url)).rejects.toThrow(/no Patchboard definition, but text\/html/);
    const headers = { "content-type": "application/json", "content-encoding": "gzip" };
    const large = await peer((_, response) => response.writeHead(200, headers).end(gzipSync(" ".repeat(17 << 20))));
    await expect(Client.discover(large.url)).rejects.toThrow(/too large: the limit is 16777216/);
  });

  test("with any one value changed is either refused clearly or works", async () => {
    const paths = (value, path = []) =>
      typeof value === "object"
        ? Object.entries(value).flatMap(([key, each]) => [[...path, key], ...paths(each, [...path, key])])
        : [];
    const property = fc.asyncProperty(
      fc.constantFrom(...paths(things)),
      fc.jsonValue({ maxDepth: 2 }),
      async (path, value) => {
        const definition = JSON.parse(JSON.stringify(things));
        path.slice(0, -1).reduce((at, key) => at[key], definition)[path.at(-1)] = value;
        const fetch = ({ url }) => Response.json(url === "http://localhost/" ? definition : { url, part: { url } });
        const client = await Client.discover("http://localhost", { fetch }).catch((error) => {
          expect(error.message).toMatch(/gave no Patchboard definition: #/);
        });
        if (client?.resources.thing?.get)
          expect((await client.resources.thing("/things/1").get()).resource.part).toBeDefined();
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 600 });
  });

  test("may be the Builder's, mounted under a prefix", async () => {
    const builder = new Builder("blog");
    builder.define("blogs", { path: "/blogs" }).post({ as: "create", creates: "blog" });
    builder
      .define("blog", { template: "/blogs/:name" })
      .get()
      .schema({ properties: { name: { type: "string" } } });
    builder.reflect();
    const show = ({ url }, name) => ({ name, url: url("blog", { name }) });
    const handlers = {
      blogs: { create: (context) => show(context, context.request.body.name) },
      blog: { get: (context) => show(context, context.match.path.name) },
    };
    const listener = express()
      .use("/v1", new Server(builder.api, handlers, { log: false, batch: true }).handler)
      .listen(0, "127.0.0.1");
    onTestFinished(() => void listener.close().closeAllConnections());
    await once(listener, "listening");
    const client = await Client.discover(`http://127.0.0.1:${listener.address().port}/v1`);
    const { resource: blog } = await client.resources.blogs.create({ name: "a/b" });
    const [{ value }] = await client.batch(() => [blog.get()]);
    expect(value.resource).toEqual({ name: "a/b", url: `${client.url}/blogs/a%2Fb` });
  });

  test("may be served below the API's root", async () => {
    const { server } = await library({}, { discovery: "/meta/api" });
    const client = await Client.discover(`${new URL(server.url).origin}/meta/api`);
    expect(await client.batch([{ method: "GET", url: "/books/1" }])).toMatchObject([{ status: 200 }]);
  });
});

describe("awkward names", () => {
  const names = ["__proto__", "constructor", "name", "length", "call", "then", "toJSON", "url", "title"];
  const get = { method: "GET", response: { type: "application/json", schema: { properties: { title: {} } } } };
  const each = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  const definition = {
    mappings: each((name) => ({ resource: "__proto__", path: `/${name}` })),
    resources: Object.fromEntries([["__proto__", { actions: each(() => get) }]]),
  };

  test("are ordinary mappings and actions, and reach no prototype", async () => {
    const { url, requests } = await serving(definition);
    const { resources } = await Client.discover(url);
    for (const name of names.map((name) => (name === "then" || name === "toJSON" ? `$${name}` : name))) {
      await resources[name][name]();
    }
    expect(requests.slice(1).map(({ url }) => url.slice(1))).toEqual(names);
    expect([Object.getPrototypeOf(resources), {}.title, Object.title]).toEqual([null, undefined, undefined]);
  });

  test("never hide data, and never make await or JSON.stringify send a request", async () => {
    const { url, requests } = await serving(definition, { name: "data", then: "data too" });
    const resources = await (await Client.discover(url)).resources;
    const resource = await (await (await resources.call()).call()).data;
    expect(JSON.stringify(resource)).toBe('{"name":"data","then":"data too"}');
    expect([requests.length, resource.title, Object.getPrototypeOf(resource)]).toEqual([
      2,
      undefined,
      Object.prototype,
    ]);
    await Promise.all([resource.$name(), resource.$title(), resource.$then(), resource.constructor()]);
    expect(requests).toHaveLength(6);
  });
});

describe("finding resources", () => {
  test("a url that is only data is never where an action goes", async () => {
    const { url, requests } = await peer((_, response) =>
      json(response, { url: "/elsewhere/9", part: { url: "/elsewhere/8" } }),
    );
    const schema = { definitions: { thing: { properties: { url: { type: "string" }, part: { $ref: "#thing" } } } } };
    const { resource } = await new Client({ ...things, schema }, { url }).resources.thing({ id: 1 }).get();
    await resource.delete();
    expect(requests[1]).toMatchObject({ method: "DELETE", url: "/things/1" });
    await expect(resource.part.delete()).rejects.toThrow(/came without a `url`/);
  });

  test("what a POST returns without a url is at its Location", async () => {
    const { url, requests } = await peer((_, response) => json(response, {}, { location: "things/5" }, 201));
    await (await new Client(things, { url: `${url}/v1/` }).resources.things.create({})).resource.delete();
    expect(requests.map((request) => request.url)).toEqual(["/v1/things", "/v1/things/5"]);
  });

  test.each([
    { $ref: "urn:things#thing" },
    { $ref: "urn:things#/definitions/th%69ng" },
    { $ref: "#/$defs/own" },
    { anyOf: [{ type: "null" }, { $ref: "#thing" }] },
    { type: ["null", { $ref: "#thing" }] },
    { extends: [{ $ref: "#thing" }] },
    { allOf: [{ $ref: "urn:patchboard#resource" }] },
  ])("one is found through %j, in a map of lists", async (items) => {
    const schema = { additionalProperties: { items }, $defs: { own: { $ref: "#thing" } } };
    const list = { method: "GET", response: { type: "application/json", schema } };
    const { url, requests } = await peer((_, response) => json(response, { a: [{ url: "/things/2" }] }));
    const client = new Client(
      { ...things, resources: { ...things.resources, things: { actions: { list } } } },
      { url },
    );
    await (await client.resources.things.list()).resource.a[0].delete();
    expect(requests[1]).toMatchObject({ method: "DELETE", url: "/things/2" });
  });

  test("data deeper than the stack is no trouble", async () => {
    const text = `${'{"part":'.repeat(20_000)}{"url":"/things/2"}${"}".repeat(20_000)}`;
    const fetch = () => new Response(text, { headers: { "content-type": "application/json" } });
    let { resource } = await new Client(things, { fetch }).resources.thing({ id: 1 }).get();
    while (resource.part) resource = resource.part;
    expect(resource.get).toBeTypeOf("function");
  });
});

describe.each([
  ["undici", undefined],
  ["fetch", fetch],
])("credentials, over %s", (_, fetch) => {
  const options = { fetch, authorization: "Bearer secret", headers: { "X-Api-Key": "secret", cookie: "secret" } };
  const secrets = ({ headers }) => Object.values(headers).filter((value) => value.includes("secret")).length;
  const elsewhere = () => peer((_, response) => json(response, []));

  test("do not follow a mapping to another origin", async () => {
    const other = await elsewhere();
    const home = await serving({ ...things, mappings: { things: { resource: "things", url: `${other.url}/things` } } });
    await (await Client.discover(home.url, options)).resources.things.list({ headers: { authorization: "secret" } });
    expect([home.requests.map(secrets), other.requests.map(secrets)]).toEqual([[3], [0]]);
  });

  test("do not follow a url or a next page to another origin", async () => {
    const other = await elsewhere();
    const home = await peer((_, response) =>
      json(response, [{ url: `${other.url}/a` }], { link: `<${other.url}/b>; rel=next` }),
    );
    const [first] = await all(new Client(things, { ...options, url: home.url }).resources.things.list());
    await first.resource[0].get();
    expect(other.requests.map(secrets)).toEqual([0, 0]);
  });

  test("follow a redirect within the origin, and are gone once it has been left", async () => {
    const other = await peer((_, response) => response.writeHead(302, { location: `${home.url}/back` }).end());
    const next = { "/things": "/moved", "/moved": other.url };
    const home = await peer(({ url }, response) =>
      next[url] ? response.writeHead(307, { location: next[url] }).end() : json(response, []),
    );
    const response = await new Client(things, { ...options, url: home.url }).resources.things.list();
    expect([response.url, home.requests.map(secrets), other.requests.map(secrets)]).toEqual([
      `${home.url}/back`,
      [3, 3, 0],
      [0],
    ]);
  });

  test("stay with the origin that was named, even if discovery is redirected", async () => {
    const other = await peer(({ url }, response) =>
      url === "/"
        ? json(response, { ...things, mappings: { things: { resource: "things", url: `${other.url}/things` } } })
        : json(response, {}, {}, 401),
    );
    const home = await peer((_, response) => response.writeHead(302, { location: other.url }).end());
    const error = await failure((await Client.discover(home.url, options)).resources.things.list());
    expect(other.requests.map(secrets)).toEqual([0, 0]);
    expect(error.message).toContain(`credentials go only to ${home.url}`);
  });
});
