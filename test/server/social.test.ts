import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import api from "../../examples/social/api.js";
import handlers, { authenticate } from "../../examples/social/handlers.js";
import { start } from "../support/http.js";
import { root } from "../support/needs.js";

test("the social example's tour shows shaping, caching, batches, uploads and the feed", async () => {
  const call = await start({ api, handlers }, { authenticate, batch: true });
  const { stdout } = await promisify(execFile)("node_modules/.bin/jiti", ["examples/social/tour.ts", call.url], {
    cwd: root,
  });
  expect(stdout.trim().split("\n")).toEqual([
    "props and links: Green",
    "an embed is cached: true",
    "a stale write: 412",
    "a page: Blue, Gold",
    "a page: Green",
    "a batch: fulfilled, rejected",
    "the feed: From a form",
    "the feed: alphabet",
    "a range: cde",
  ]);

  const headers = {
    authorization: "Bearer gold",
    "content-type": "application/octet-stream",
    "content-range": "bytes 2-2/3",
  };
  expect((await call("PUT /uploads/gap", { headers, body: "c" })).status).toBe(409);
  expect(call.log.lines.filter(({ level }) => level === "error" || level === "warn")).toEqual([]);
});
