import { once } from "node:events";
import express from "express";
import { Server } from "patchboard";
import { afterAll, expect, test } from "vitest";
import trivia from "../../examples/trivia/api.js";
import { folder, patchboard } from "../cli/support.js";
import { library } from "../docs-page/fixtures/library.js";
import { apiWith } from "./support.js";

const taking = (schema, name = "q") => apiWith({ query: { [name]: { type: "string", ...schema } } });
const moved = structuredClone(trivia);
for (const mapping of Object.values(moved.mappings)) {
  for (const key of ["path", "template"]) if (mapping[key]) mapping[key] = `/v2${mapping[key]}`;
}

const cwd = folder({
  "trivia.json": trivia,
  "library.json": library,
  "long.json": taking({ maxLength: 9, pattern: "^a" }),
  "short.json": taking({ maxLength: 5, pattern: "^a" }),
  "other.json": taking({ maxLength: 9, pattern: "^b" }),
  "escape.json": taking({}, "\u001b[2J"),
  "invalid.json": { mappings: { a: { resource: "nowhere", path: "/" } }, resources: {} },
});
const diff = (...args) => patchboard(["diff", ...args], { cwd });

const running = [];
afterAll(() => Promise.all(running.map((server) => server.close())));

const serverOf = (api, options) => new Server(api, {}, { port: 0, log: false, authenticate: "handlers", ...options });

async function serve(api, options) {
  const server = await serverOf(api, options).listen();
  running.push(server);
  return server.url;
}

async function mount(api, prefix, options) {
  const server = express().use(prefix, serverOf(api, options).handler).listen(0, "127.0.0.1");
  running.push(server);
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}${prefix}`;
}

test("a break is told in plain words, with exit code 1", async () => {
  expect(await diff("long.json", "short.json")).toEqual({
    code: 1,
    stderr: "",
    stdout: `Breaks existing callers:
  things.act (POST /things)
    query q: maxLength changed from 9 to 5

1 change: 1 breaking.
`,
  });
});

test("--json gives the same as data", async () => {
  const { code, stdout } = await diff("short.json", "long.json", "--json");
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toEqual({
    breaking: false,
    changes: [
      {
        impact: "compatible",
        subject: "things.act",
        route: "POST /things",
        where: "query q",
        message: "maxLength changed from 5 to 9",
        pointer: "#/resources/things/actions/act/query/q",
      },
    ],
  });
});

test("what it cannot tell fails only with --strict", async () => {
  const [plain, strict] = await Promise.all([
    diff("long.json", "other.json"),
    diff("long.json", "other.json", "--strict"),
  ]);
  expect(plain).toMatchObject({ code: 0, stdout: expect.stringContaining("Cannot tell:") });
  expect(strict).toMatchObject({ code: 1, stdout: plain.stdout });
});

test.each([
  ["missing.json", /missing\.json/],
  ["invalid.json", /invalid\.json.*#\/mappings\/a\/resource/s],
])("%s is exit code 2, which is not a break", async (file, stderr) => {
  expect(await diff("long.json", file)).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(stderr) });
});

test("a name cannot send control characters to the terminal", async () => {
  expect((await diff("long.json", "escape.json")).stdout).toContain("query \\u001b[2J: was added");
});

test.each([
  ["at the root", async () => ["library.json", await serve(library)]],
  ["under a prefix", async () => [await mount(trivia, "/api/v1"), "trivia.json"]],
  ["under two prefixes", async () => [await mount(trivia, "/a"), `${await mount(trivia, "/users")}/`]],
  [
    "with discovery elsewhere",
    async () => ["trivia.json", `${await mount(trivia, "/api", { discovery: "/meta" })}/meta`],
  ],
  ["behind a proxy", async () => ["trivia.json", await mount(trivia, "/in", { url: "https://example.test/quiz" })]],
])("a running server %s is no change", async (_, sources) => {
  expect(await diff(...(await sources()))).toEqual({ code: 0, stdout: "No changes.\n", stderr: "" });
});

test("a prefix in the server's own definition is a move", async () => {
  const { code, stdout } = await diff("trivia.json", await serve(moved));
  expect([code, stdout]).toEqual([1, expect.stringContaining("the path changed to /v2/users\n")]);
});
