import { type ApiDefinition, Builder } from "patchboard";
import type { Load } from "../support/load.js";

export const BLOGS = 10;
export const PAGE = 20;
/** How many posts an author has in one blog, at any size, so that a filter without an index would show. */
const MATCHES = 50;
export const BODY = "A post of about two hundred characters, so that a page is a few kilobytes. ".repeat(3).trim();

export const authorsIn = (records: number): number => records / BLOGS / MATCHES;

export const postSchema = {
  type: "object",
  required: ["title", "author", "body"],
  properties: {
    key: { type: "string" },
    title: { type: "string", maxLength: 200 },
    author: { type: "string", maxLength: 50 },
    body: { type: "string" },
  },
} as const;

export function definition(): ApiDefinition {
  const builder = new Builder("bench");
  builder.define("blogs", { path: "/blogs" }).post({ creates: "blog" });
  builder
    .define("blog", { template: "/blogs/:name" })
    .get()
    .schema({ properties: { name: { type: "string" } } });
  builder
    .define("posts", { template: "/blogs/:name/posts" })
    .post({ creates: "post" })
    .list({ of: "post", query: { author: { type: "string" } } });
  builder.define("post", { template: "/blogs/:name/posts/:key" }).get().put().schema(postSchema);
  return builder.api;
}

export interface Workload {
  name: string;
  isRead: boolean;
  load(records: number): Omit<Load, "url" | "seconds">;
}

/** Each request is about another record, chosen evenly from all of them. */
const anyOf = (count: number, path: string): string => `
  request = function()
    local n = math.random(0, ${count - 1})
    return wrk.format(nil, "/blogs/b" .. n % ${BLOGS} .. ${path})
  end`;

const POST = '"/posts/p" .. n';
const write = {
  headers: { "content-type": "application/json" },
  body: JSON.stringify({ title: "New", author: "a1", body: BODY }),
};

export const workloads: Workload[] = [
  { name: "get", isRead: true, load: (records) => ({ script: anyOf(records, POST) }) },
  {
    name: `filtered page of ${PAGE}`,
    isRead: true,
    load: (records) => ({
      script: anyOf(records / MATCHES, `"/posts?limit=${PAGE}&author=a" .. math.floor(n / ${BLOGS})`),
    }),
  },
  { name: "put", isRead: false, load: (records) => ({ ...write, method: "PUT", script: anyOf(records, POST) }) },
  { name: "create", isRead: false, load: () => ({ ...write, method: "POST", script: anyOf(BLOGS, '"/posts"') }) },
];
