import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { root } from "../support/needs.js";
import { json, peer, things } from "./support.js";

async function run(script, ...flags) {
  const { url } = await peer((_, response) => json(response, { url: "/things/1" }));
  const source = `
    const { Client } = require("patchboard/client");
    const { resources } = new Client(${JSON.stringify(things)}, { url: "${url}" });
    const hasUndici = () => Object.keys(require.cache).some((path) => path.includes("undici"));
    (async () => console.log(JSON.stringify(${script})))();`;
  const { stdout } = await promisify(execFile)(process.execPath, [...flags, "-e", source], {
    cwd: root,
    timeout: 20_000,
  });
  return JSON.parse(stdout);
}

test("undici loads with the first call, and nothing keeps the process alive after the last", async () => {
  expect(await run("[hasUndici(), (await resources.things.list({ lazy: true })).status, hasUndici()]")).toEqual([
    false,
    200,
    true,
  ]);
});

test("where code cannot be generated, a body is sent unchecked", async () => {
  const create = "(await resources.things.create(1).catch((error) => error)).status";
  expect(await Promise.all([run(create), run(create, "--disallow-code-generation-from-strings")])).toEqual([400, 200]);
});

test("the built class keeps its name", async () => {
  expect(await run("Client.name")).toBe("Client");
});
