// Run with `npx jiti examples/blog/main.ts`. The command line serves the same API without this file:
//   patchboard serve examples/blog/api.ts --store blog.db --handlers examples/blog/auth.ts
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { processor } from "patchboard";
import { postgres, sqlite, storage } from "patchboard/behaviors";
import api from "./api.js";
import { authenticate } from "./auth.js";

const { DATABASE_URL, BLOG_FILE = "blog.db", PORT = "1979" } = process.env;
const store = DATABASE_URL ? postgres(DATABASE_URL) : sqlite(BLOG_FILE);

const server = createServer(await processor(api, storage(store), { authenticate }));

server.listen(Number(PORT), "127.0.0.1", () => {
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  console.log(`The blog is at ${url}. Try:
  curl ${url}/blogs -H "authorization: Bearer $BLOG_TOKEN" --json '{"name":"notes","title":"Notes"}'`);
});
