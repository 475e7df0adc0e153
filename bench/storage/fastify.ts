import { randomUUID } from "node:crypto";
import Database from "better-sqlite3";
import Fastify, { type FastifyRequest } from "fastify";
import pg from "pg";
import { isPostgres } from "./fill.js";
import { postSchema } from "./workload.js";

interface Post {
  key: string;
  title: string;
  author: string;
  body: string;
  revision?: number;
  url?: string;
}

type Prepare = (sql: string) => (...values: unknown[]) => Post[] | Promise<Post[]>;
type Route = { Params: { name: string; key: string }; Body: Post };

/** As durable as Patchboard's stores: a flush for every commit. */
function connect(location: string): Prepare {
  if (isPostgres(location)) {
    const pool = new pg.Pool({ connectionString: location, max: 10 });
    let count = 0;
    return (text) => {
      const name = `statement_${count++}`;
      return async (...values) => (await pool.query({ name, text, values })).rows;
    };
  }
  const database = new Database(location).exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  return (sql) => {
    const statement = database.prepare<unknown[], Post>(sql.replace(/\$\d/g, "?"));
    return (...values) => statement.all(...values);
  };
}

/** The same API by hand: a column for each property, one prepared statement a request, and schemas both ways. */
export function serveByHand(location: string): Promise<string> {
  const prepare = connect(location);
  const get = prepare("SELECT key, title, author, body, revision FROM posts WHERE blog = $1 AND key = $2");
  const list = prepare(`SELECT key, title, author, body FROM posts WHERE blog = $1 AND author = $2 AND key > $3
    ORDER BY key LIMIT CAST($4 AS INTEGER)`);
  const insert = prepare("INSERT INTO posts VALUES ($1, $2, $3, $4, $5, 1) RETURNING revision");
  const update = prepare(`UPDATE posts SET title = $1, author = $2, body = $3, revision = revision + 1
    WHERE blog = $4 AND key = $5 RETURNING revision`);

  const shown = { ...postSchema, properties: { ...postSchema.properties, url: { type: "string" } } };
  const limit = { type: "integer", minimum: 1, maximum: 1000, default: 100 };
  const querystring = { type: "object", properties: { author: { type: "string" }, cursor: { type: "string" }, limit } };
  const postsUrl = ({ host, params }: FastifyRequest<Pick<Route, "Params">>): string =>
    `http://${host}/blogs/${encodeURIComponent(params.name)}/posts`;

  const app = Fastify();
  app.get<Route>("/blogs/:name/posts/:key", { schema: { response: { 200: shown } } }, async (request, reply) => {
    const [post] = await get(request.params.name, request.params.key);
    if (!post) return reply.code(404).send();
    post.url = `${postsUrl(request)}/${encodeURIComponent(post.key)}`;
    reply.header("etag", `"${post.revision}"`);
    return post;
  });
  app.get<Route & { Querystring: { author: string; cursor?: string; limit: number } }>(
    "/blogs/:name/posts",
    { schema: { querystring, response: { 200: { type: "array", items: shown } } } },
    async (request, reply) => {
      const { author, cursor = "", limit } = request.query;
      const base = postsUrl(request);
      const posts = await list(request.params.name, author, cursor, limit + 1);
      if (posts.length > limit) {
        posts.pop();
        const next = new URLSearchParams({ author, limit: `${limit}`, cursor: posts.at(-1)?.key ?? "" });
        reply.header("link", `<${base}?${next}>; rel="next"`);
      }
      for (const post of posts) post.url = `${base}/${encodeURIComponent(post.key)}`;
      return posts;
    },
  );
  const schema = { body: postSchema, response: { "2xx": shown } };
  app.post<Route>("/blogs/:name/posts", { schema }, async (request, reply) => {
    const { key = randomUUID(), title, author, body } = request.body;
    await insert(request.params.name, key, title, author, body);
    const url = `${postsUrl(request)}/${encodeURIComponent(key)}`;
    reply.code(201).header("location", url).header("etag", '"1"');
    return { key, title, author, body, url };
  });
  app.put<Route>("/blogs/:name/posts/:key", { schema }, async (request, reply) => {
    const { name, key } = request.params;
    const { title, author, body } = request.body;
    const [post] = await update(title, author, body, name, key);
    if (!post) return reply.code(404).send();
    reply.header("etag", `"${post.revision}"`);
    return { key, title, author, body, url: `${postsUrl(request)}/${encodeURIComponent(key)}` };
  });
  return app.listen({ host: "127.0.0.1", port: 0 });
}
