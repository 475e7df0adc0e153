import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { loadApi, Server } from "patchboard";
import { loadApp } from "patchboard/apps";
import { expect, onTestFinished, test } from "vitest";
import { folder, listening, patchboard, start } from "./support.js";

const get = { method: "GET", response: { type: "application/json" } };
const api = { mappings: { a: { resource: "a", path: "/a" } }, resources: { a: { actions: { get } } } };
const route = (path) => ({ request: { path }, steps: [{ type: "remote", service: "s", method: "m" }] });

test("a dash is standard input", async () => {
  const running = start(["openapi", "-"]);
  running.child.stdin.end(Buffer.from(`\uFEFF${JSON.stringify(api)}`, "utf16le"));
  expect(Object.keys(JSON.parse((await running.ended).stdout).paths)).toEqual(["/a"]);
});

test("an app's folder stands for its definition, and its services are not run", async () => {
  const cwd = folder({
    "old/app.json": { routes: [route("/a"), route("/b")] },
    "old/services/s/index.js": "throw new Error('ran')",
    "new/app.json": { routes: [route("/a")] },
  });
  expect(Object.keys(JSON.parse((await patchboard(["openapi", "old"], { cwd })).stdout).paths)).toEqual(["/a", "/b"]);
  const changes = await patchboard(["diff", "old", "new/app.json"], { cwd });
  expect(changes).toMatchObject({ code: 1, stdout: expect.stringContaining("/b") });
});

test("a definition may be named app.json", async () => {
  const cwd = folder({ "app.json": api });
  expect(await patchboard(["validate", "app.json"], { cwd })).toMatchObject({
    code: 0,
    stdout: "app.json is valid.\n",
  });
});

test("a Markdown fence around a file is named as the cause", async () => {
  const cwd = folder({ "api.yaml": "```yaml\nmappings: {}\n```\n" });
  expect((await patchboard(["validate", "api.yaml"], { cwd })).stderr).toMatch(/api.yaml:1: .*Markdown fence/);
});

test("a server's reason for refusing is passed on", async () => {
  const server = await new Server(api, {}, { port: 0, log: false }).listen();
  onTestFinished(() => server.close());
  expect((await patchboard(["validate", `${server.url}/a?x=1`])).stderr).toMatch(/answered 400 Bad Request: ".*\bx\b/);
});

test("--output never replaces the input, under any name", async () => {
  const cwd = folder({ "api.json": api });
  symlinkSync("api.json", join(cwd, "link.json"));
  const refused = await patchboard(["openapi", "api.json", "-o", "link.json"], { cwd });
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("would replace the input api.json") });
  expect(JSON.parse(readFileSync(join(cwd, "api.json"), "utf8"))).toEqual(api);
  expect((await patchboard(["openapi", "api.json", "-o", "."], { cwd })).stderr).toContain("this is a folder");
});

test.each(["serve", "mock"])("%s says once where it listens, logs requests, and names a faulty file", async (name) => {
  const cwd = folder({ "api.json": api, "bad.json": { mappings: 1 } });
  const running = start([name, "api.json", "--port", "0"], { cwd });
  await fetch(`${await listening(running)}/nowhere`);
  const { stdout } = await running.stop();
  expect(stdout.match(/Listening on/g)).toHaveLength(1);
  expect(stdout).toContain("/nowhere");
  expect((await patchboard([name, "bad.json"], { cwd })).stderr).toMatch(/^error: bad.json has \d errors?:/);
});

test("what a module prints stays out of the result", async () => {
  const cwd = folder({ "api.mjs": `console.log("loaded .env"); export default ${JSON.stringify(api)};` });
  const { stdout, stderr } = await patchboard(["validate", "api.mjs", "--json"], { cwd });
  expect([JSON.parse(stdout).valid, stderr]).toEqual([true, "loaded .env\n"]);
});

test("a module that never ends, or imports a file in UTF-16, is named as the cause", async () => {
  const cwd = folder({
    "stuck.mjs": "await new Promise(() => {});",
    "api.ts": 'export { default } from "./wide.js";',
    "wide.ts": Buffer.from("\uFEFFexport default {};", "utf16le"),
  });
  const stuck = await patchboard(["validate", "stuck.mjs"], { cwd });
  expect(stuck).toMatchObject({ code: 1, stderr: expect.stringContaining("never settle") });
  expect((await patchboard(["validate", "api.ts"], { cwd })).stderr).toMatch(/wide.ts: .*UTF-16/);
});

test("a definition and an app may be named by a file URL", async () => {
  const dir = folder({ "my api.json": api, "app.json": { name: "Empty", routes: [] } });
  expect(await loadApi(pathToFileURL(join(dir, "my api.json")))).toEqual(api);
  expect((await loadApp(pathToFileURL(dir), { url: "" })).api.title).toBe("Empty");
});
