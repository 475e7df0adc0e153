import { crc32 } from "node:zlib";
import { Server } from "patchboard";
import { mock } from "patchboard/behaviors";
import { describe, expect, test } from "vitest";
import { apiOf, JSON_TYPE, mocked } from "../openapi/support.js";

const count = { type: "object", required: ["n"], properties: { n: { type: "integer" } } };
const answering = (type, schema, status) => mocked(apiOf({ method: "GET", response: { type, schema, status } }))("/it");

describe("a library", () => {
  const type = "application/vnd.library.book+json";
  const api = {
    mappings: {
      books: { resource: "books", path: "/books" },
      book: { resource: "book", template: "/books/:id", params: { id: { type: "integer" } } },
    },
    resources: {
      books: {
        actions: {
          list: { method: "GET", response: { type: JSON_TYPE, schema: { type: "array", items: { $ref: "#book" } } } },
          create: { method: "POST", request: { type, authorization: "Bearer" }, response: { type, status: 201 } },
        },
      },
      book: { actions: { get: { method: "GET", response: { type } }, delete: { method: "DELETE" } } },
    },
    schema: {
      definitions: {
        book: {
          extends: { $ref: "urn:patchboard#resource" },
          mediaType: type,
          properties: { id: { type: "integer" }, title: { type: "string", required: true } },
        },
      },
    },
  };
  const send = mocked(api);
  const json = async (path, sender = send) => (await sender(path)).json();
  const headers = { authorization: "Bearer any" };

  test("checks requests as a real server does", async () => {
    expect((await send("/books", { method: "POST", body: { title: "Emma" } })).status).toBe(401);
    expect((await send("/books", { method: "POST", headers, body: { title: 1 } })).status).toBe(400);
    expect((await send("/books/seven")).status).toBe(404);
    expect((await send("/books/7", { method: "DELETE" })).status).toBe(204);
  });

  test("gives the same answer for one URL and seed, and another for another", async () => {
    const book = await json("/books/7");
    expect(await json("/books/7", mocked(api))).toEqual(book);
    expect((await json("/books/8")).title).not.toBe(book.title);
    expect((await json("/books/7", mocked(api, { seed: 1 }))).title).not.toBe(book.title);
  });

  test("gives resources URLs that lead back into the mock", async () => {
    expect(await json("/books/7")).toMatchObject({ id: 7, url: "http://localhost/books/7" });
    const [listed] = await json("/books");
    expect(listed.url).toBe(`http://localhost/books/${listed.id}`);
    const created = await send("/books", { method: "POST", headers, body: { title: "Emma" } });
    expect([created.status, created.headers.get("location")]).toEqual([201, (await created.json()).url]);
  });

  test("serves over a socket, with props", async () => {
    const server = await new Server(api, mock(), { port: 0, log: false, authenticate: () => "anyone" }).listen();
    const book = await (await fetch(new URL("/books/7?props=id", server.url))).json();
    await server.close();
    expect(Object.keys(book).sort()).toEqual(["id", "url"]);
  });
});

describe("every kind of response", () => {
  const fixed = { examples: [{ n: 1, note: 'a "b" <c>' }] };

  test.each([
    [JSON_TYPE, undefined, "{}"],
    [JSON_TYPE, { const: "text" }, '"text"'],
    [JSON_TYPE, { const: false }, "false"],
    ["text/plain", { examples: ["héllo"] }, "héllo"],
    ["text/xml", { ...count, examples: ["<n>1</n>"] }, "<n>1</n>"],
    ["text/html", { examples: ["<p>Hi</p>"] }, "<p>Hi</p>"],
    ["text/csv", { type: "array", items: fixed }, 'n,note\r\n1,"a ""b"" <c>"\r\n'],
    [
      "application/xml",
      fixed,
      '<?xml version="1.0" encoding="UTF-8"?><response><n>1</n><note>a &#34;b&#34; &#60;c&#62;</note></response>',
    ],
    ["application/x-www-form-urlencoded", fixed, "n=1&note=a%20%22b%22%20%3Cc%3E"],
    ["application/octet-stream", { examples: ["raw"] }, "raw"],
  ])("%s with %j", async (type, schema, expected) => {
    const response = await answering(type, schema);
    expect([response.status, await response.text()]).toEqual([200, expected]);
    expect(response.headers.get("content-type")).toContain(type);
  });

  test.each(["text/plain", "application/pdf", "*/*"])("%s without a schema", async (type) => {
    const response = await answering(type);
    expect([response.status, await response.text()]).toEqual([200, expect.stringMatching(/^\w+$/)]);
  });

  test("an image", async () => {
    const response = await answering("image/*");
    const png = Buffer.from(await response.arrayBuffer());
    expect([response.headers.get("content-type"), png.toString("latin1", 1, 4)]).toEqual(["image/png", "PNG"]);
    expect(png.readUInt32BE(29)).toBe(crc32(png.subarray(12, 29)));
  });

  test("multipart", async () => {
    const form = await (await answering("multipart/form-data", fixed)).formData();
    expect([...form]).toEqual([
      ["n", "1"],
      ["note", 'a "b" <c>'],
    ]);
  });

  test.each([
    ["application/x-ndjson", /^\{.*/gm],
    ["text/event-stream", /(?<=^data: ?)\{.*/gm],
  ])("%s", async (type, item) => {
    const items = (await (await answering(type, count)).text()).match(item).map((line) => JSON.parse(line));
    expect(items).toEqual(Array(3).fill({ n: expect.any(Number) }));
  });

  test.each([200, 202, 204, 302])("%i with no body", async (status) => {
    const response = await answering(undefined, undefined, status);
    expect([response.status, await response.text(), response.headers.has("location")]).toEqual([
      status,
      "",
      status === 302,
    ]);
  });

  test("the type that the caller accepts", async () => {
    const send = mocked(apiOf({ method: "GET", response: { type: [JSON_TYPE, "text/csv"], schema: { const: [1] } } }));
    expect(await (await send("/it")).text()).toBe("[1]");
    expect(await (await send("/it", { headers: { accept: "text/csv" } })).text()).toBe("1\r\n");
  });
});

describe("streamed requests are read, and so checked", () => {
  const post = (type, schema, body, headers) =>
    mocked(apiOf({ method: "POST", request: { type, schema } }))("/it", { method: "POST", body, headers });

  test("NDJSON", async () => {
    const type = "application/x-ndjson";
    expect((await post(type, count, '{"n":1}\n{"n":2}\n', { "content-type": type })).status).toBe(204);
    expect((await post(type, count, '{"n":1}\n{"n":"x"}\n', { "content-type": type })).status).toBe(400);
  });

  test("multipart", async () => {
    const form = (n) => {
      const data = new FormData();
      data.append("n", n);
      data.append("photo", new Blob([Buffer.alloc(200_000)]), "photo.png");
      return new Response(data).blob();
    };
    const schema = { ...count, properties: { ...count.properties, photo: { type: "string", format: "binary" } } };
    expect((await post("multipart/form-data", schema, await form("1"))).status).toBe(204);
    expect((await post("multipart/form-data", schema, await form("x"))).status).toBe(400);
  });
});
