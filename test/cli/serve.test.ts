import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { onEachStore } from "../storage/databases.js";
import { folder, listening, patchboard, start } from "./support.js";

const get = (request) => ({ actions: { get: { method: "GET", request, response: { type: "application/json" } } } });
const api = { mappings: { a: { resource: "a", path: "/a" } }, resources: { a: get({ authorization: "Bearer" }) } };
const HANDLERS = "{ a: { get: (context) => ({ user: context.user }) } }";
const AUTHENTICATE = "({ params }) => params.token";

const serve = (cwd, ...args) => start(["serve", "api.json", "--port", "0", ...args], { cwd });
const ask = async (url, init) =>
  (await fetch(url, { ...init, headers: { authorization: "Bearer ada", ...init?.headers } })).json();

test.each([
  ["h.ts", `export default ${HANDLERS}; export const authenticate = ${AUTHENTICATE};`],
  ["h.mjs", `export const handlers = ${HANDLERS}; export const options = { port: 1, authenticate: ${AUTHENTICATE} };`],
  ["h.mjs", `export default async () => (${HANDLERS}); export const authenticate = ${AUTHENTICATE};`],
  ["h.cjs", `module.exports = ${HANDLERS}; module.exports.authenticate = ${AUTHENTICATE};`],
  ["h.js", `module.exports = { handlers: ${HANDLERS}, authenticate: ${AUTHENTICATE} };`],
  ["h.cjs", `module.exports = Object.assign(() => (${HANDLERS}), { authenticate: ${AUTHENTICATE} });`],
])("serves the handlers of %s (%#)", async (name, text) => {
  const running = serve(folder({ "api.json": api, [name]: text }), "--handlers", name);
  expect(await ask(`${await listening(running)}/a`)).toEqual({ user: "ada" });
  expect((await running.stop()).code).toBe(0);
});

test("a handlers file may import any entry where the package is not installed", async () => {
  const text = `import { HttpError } from "patchboard"; import { compile } from "patchboard/validator";
    export default { a: { get() { throw new HttpError(409, String(compile(false).test(1))); } } };
    export const authenticate = ${AUTHENTICATE};`;
  const url = await listening(serve(folder({ "api.json": api, "h.ts": text }), "--handlers", "h.ts"));
  expect(await ask(`${url}/a`)).toMatchObject({ status: 409, detail: "false" });
});

test("SIGTERM lets a running request finish", async () => {
  const slow = `export const authenticate = ${AUTHENTICATE};
    export default { a: { get: () => new Promise((done) => {
      process.once("SIGTERM", () => setTimeout(done, 200, "finished"));
      console.log("begun");
    }) } };`;
  const running = serve(folder({ "api.json": api, "h.mjs": slow }), "--handlers", "h.mjs");
  const answer = ask(`${await listening(running)}/a`);
  await running.says(/begun/);
  expect([(await running.stop()).code, await answer]).toEqual([0, "finished"]);
});

test.each([
  [["--handlers", "gone.ts"], 1, "gone.ts: there is no such file"],
  [["--handlers", "broken.mjs"], 1, "broken.mjs:1:17: Unexpected token"],
  [["--handlers", "number.mjs"], 1, "must export the handlers"],
  [["--handlers", "misspelt.mjs"], 1, '"get"'],
  [["--handlers", "authorize.mjs"], 2, "only --store"],
  [["--store", "mysql://127.0.0.1/db"], 2, "postgres://"],
  [[], 1, "authenticate"],
])("%j fails with a message and no stack", async (args, code, text) => {
  const cwd = folder({
    "api.json": api,
    "broken.mjs": "export default {;",
    "number.mjs": "export default 1;",
    "misspelt.mjs": `export default { a: { gte() {} } }; export const authenticate = ${AUTHENTICATE};`,
    "authorize.mjs": "export const authorize = () => false;",
  });
  const result = await serve(cwd, ...args).ended;
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(text) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test("--watch survives a syntax error, loads a changed import, and stops its child", async () => {
  const cwd = folder({
    "api.json": api,
    "h.mjs": `import word from "./lib/word.mjs"; export default { a: { get: () => word } }; export const authenticate = ${AUTHENTICATE};`,
    "lib/word.mjs": 'export default "one";',
  });
  const running = serve(cwd, "--handlers", "h.mjs", "--watch");
  expect(await ask(`${await listening(running)}/a`)).toBe("one");
  writeFileSync(join(cwd, "lib/word.mjs"), "export default ;");
  await running.says(/word\.mjs:1:16[\s\S]*Waiting for a change/, "stderr");
  writeFileSync(join(cwd, "lib/word.mjs"), 'export default "two";');
  const url = await listening(running);
  expect(await ask(`${url}/a`)).toBe("two");
  // The child shares the pipes, so they close only when it has ended too.
  expect((await running.stop()).code).toBe(0);
});

onEachStore((kind) => {
  test("--store keeps resources across a restart, with overrides and authorize from --handlers", async () => {
    const { location } = await kind.create();
    const cwd = folder({
      "api.json": (await patchboard(["example"])).stdout,
      "h.mjs": `export default { notes: { list: () => [] } }; export const authorize = (context) => context.match.action_name !== "delete";`,
    });
    const first = serve(cwd, "--store", location);
    const init = { method: "POST", headers: { "content-type": "application/json" }, body: '{"text":"kept"}' };
    const { id } = await ask(`${await listening(first)}/notes`, init);
    await first.stop();

    const second = serve(cwd, "--store", location, "--handlers", "h.mjs");
    const url = await listening(second);
    expect(await ask(`${url}/notes/${id}`)).toMatchObject({ text: "kept" });
    expect(await ask(`${url}/notes`)).toEqual([]);
    expect(await ask(`${url}/notes/${id}`, { method: "DELETE" })).toMatchObject({ status: 403 });
    expect((await second.stop()).code).toBe(0);
  });
});
