import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { Client, HttpError, Server } from "patchboard";
import { onTestFinished } from "vitest";

export const type = (name, version = "1.0") => `application/vnd.library.${name}+json;version=${version}`;
export const FILE = fileURLToPath(new URL("../../LICENSE", import.meta.url));

const id = { id: { type: "integer" } };
const resource = { $ref: "urn:patchboard#resource" };
const anyJson = { type: "application/json" };
const tick = { properties: { n: { type: "integer" } } };
const one = (name, action) => ({ actions: { [name]: action } });

export const api = {
  mappings: {
    books: { resource: "books", path: "/books" },
    book_search: { resource: "book_search", path: "/books", query: { isbn: { type: "string", required: true } } },
    book: { resource: "book", template: "/books/:id", params: id },
    author: { resource: "author", template: "/authors/:id", params: id },
    me: { resource: "me", path: "/me" },
    echo: {
      resource: "echo",
      template: "/echo/:text",
      query: {
        q: { type: "string" },
        n: { type: "number" },
        on: { type: "boolean" },
        tags: { type: "array", items: { type: "string" } },
      },
    },
    file: { resource: "file", path: "/file" },
    photos: { resource: "photos", path: "/photos" },
    feed: { resource: "feed", path: "/feed" },
  },
  resources: {
    books: {
      actions: {
        list: { method: "GET", query: { cursor: { type: "integer", default: 0 } }, response: { type: type("books") } },
        create: {
          method: "POST",
          request: { type: type("book"), authorization: "Bearer" },
          response: { type: type("book"), status: 201 },
        },
        import: { method: "PUT", request: { type: "application/x-ndjson", schema: tick }, response: anyJson },
      },
    },
    book_search: one("get", { method: "GET", response: { type: type("book") } }),
    book: {
      actions: {
        get: { method: "GET", response: { type: [type("book"), type("book", "2.0")], cache: { maxAge: 60 } } },
        put: { method: "PUT", request: { type: type("book") }, response: { type: type("book") } },
        patch: {
          method: "PATCH",
          request: { type: "application/merge-patch+json", schema: { $ref: "#book" } },
          response: { type: type("book") },
        },
        delete: { method: "DELETE" },
      },
    },
    author: {
      actions: {
        get: { method: "GET", response: { type: type("author"), cache: { maxAge: 60 } } },
        put: { method: "PUT", request: { type: type("author") }, response: { type: type("author") } },
      },
    },
    me: one("get", {
      method: "GET",
      request: { authorization: "Bearer" },
      response: { ...anyJson, cache: { maxAge: 60 } },
    }),
    echo: {
      actions: {
        get: { method: "GET", headers: { "X-Count": { type: "integer" } }, response: anyJson },
        form: {
          method: "POST",
          request: {
            type: "application/x-www-form-urlencoded",
            schema: { properties: { n: { type: "integer" }, tags: { type: "array" }, q: { type: "string" } } },
          },
          response: anyJson,
        },
      },
    },
    file: {
      actions: {
        get: { method: "GET", response: { type: "application/octet-stream" } },
        put: { method: "PUT", request: { type: "application/octet-stream", maxBytes: 8 << 20 }, response: anyJson },
      },
    },
    photos: one("add", {
      method: "POST",
      request: {
        type: "multipart/form-data",
        schema: { properties: { stars: { type: "integer" }, photo: { type: "string", format: "binary" } } },
      },
      response: anyJson,
    }),
    feed: one("watch", {
      method: "GET",
      query: { until: { type: "integer" }, breakEvery: { type: "integer" } },
      response: { type: ["text/event-stream", "application/x-ndjson"], schema: tick },
    }),
  },
  schema: {
    id: "urn:library",
    definitions: {
      book: {
        extends: resource,
        mediaType: type("book"),
        properties: {
          title: { type: "string", required: true },
          isbn: { type: "string", pattern: "^[0-9]+$" },
          author: { $ref: "#author" },
        },
      },
      book2: { extends: resource, mediaType: type("book", "2.0"), properties: { name: { type: "string" } } },
      books: { mediaType: type("books"), type: "array", items: { $ref: "#book" } },
      author: {
        extends: resource,
        mediaType: type("author"),
        properties: { name: { type: "string" }, born: { type: "integer" } },
      },
    },
  },
};

export async function digest(chunks) {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

function handlers(state) {
  const books = new Map(
    ["Emma", "Persuasion", "Sanditon"].map((title, index) => [index + 1, { title, isbn: `${index}` }]),
  );
  let author = { name: "Austen", born: 1775 };
  const show = (context, id) =>
    books.has(id)
      ? { ...books.get(id), url: context.url("book", { id }), author: context.link("author", { id: 1 }) }
      : null;
  const save = (context, id, { title, isbn }) => {
    books.set(id, { title, isbn });
    return show(context, id);
  };
  return {
    books: {
      list(context) {
        const { cursor } = context.match.query;
        const page = [...books.keys()].slice(cursor, cursor + 2).map((id) => show(context, id));
        return context.page(page, cursor + 2 < books.size && { cursor: cursor + 2 });
      },
      create: (context) => save(context, books.size + 1, context.request.body),
      async import({ request }) {
        const received = [];
        for await (const { n } of request.body) received.push(n);
        return received;
      },
    },
    book_search: { get: (context) => show(context, Number(context.match.query.isbn) + 1) },
    book: {
      get(context) {
        const book = show(context, context.match.path.id);
        return context.match.accept === type("book") ? book : { url: book.url, name: book.title };
      },
      put: (context) => save(context, context.match.path.id, context.request.body),
      patch: (context) =>
        save(context, context.match.path.id, { ...books.get(context.match.path.id), ...context.request.body }),
      async delete({ match }) {
        if (!books.delete(match.path.id)) throw new HttpError(404, "No such book.");
      },
    },
    author: {
      get: (context) => ({ ...author, url: context.url("author", context.match.path) }),
      put({ request }) {
        author = request.body;
        return author;
      },
    },
    me: { get: ({ user }) => user },
    echo: {
      get: ({ match: { path, query, headers } }) => ({ path, query, headers }),
      form: ({ request }) => request.body,
    },
    file: {
      get: (context) => context.file(FILE),
      put: async ({ request, contentRange }) => ({ digest: await digest(request.body), contentRange }),
    },
    photos: {
      async add(context) {
        const files = [];
        for await (const { field, filename, type, stream } of context.files) {
          files.push({ field, filename, type, digest: await digest(stream) });
        }
        return { stars: context.request.body.stars, files };
      },
    },
    feed: {
      async *watch(context) {
        const { until = Number.POSITIVE_INFINITY, breakEvery } = context.match.query;
        state.watching++;
        try {
          for (let n = Number(context.lastEventId ?? 0) + 1; n <= until; n++) {
            yield context.event({ n }, { id: n, event: "tick", retry: 1 });
            await new Promise((resolve) => setTimeout(resolve, 5));
            if (n % breakEvery === 0) throw new Error("The feed broke");
          }
        } finally {
          state.watching--;
        }
      },
    },
  };
}

/** The real server and a client of it. `state.requests` lists what has reached the server. */
export async function library(clientOptions = {}, serverOptions = {}) {
  const state = { requests: [], watching: 0 };
  const server = await new Server(api, handlers(state), {
    port: 0,
    log: false,
    batch: true,
    authenticate: ({ params }) => ({ name: params.token }),
    hooks: { request: ({ request }) => void state.requests.push(`${request.method} ${request.url}`) },
    ...serverOptions,
  }).listen();
  onTestFinished(() => server.close());
  const client = new Client(api, { url: server.url, authorization: "Bearer ann", ...clientOptions });
  return { server, client, resources: client.resources, state };
}
