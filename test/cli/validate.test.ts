import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "../support/needs.js";
import { folder, patchboard } from "./support.js";

const faulty = { mappings: { a: { resource: "bok", path: "/a" } }, resources: { book: { actions: {} } } };
const cwd = folder({
  "faulty.json": faulty,
  "broken.ts": "export default {\n  a: ,\n};",
  "timer.js": "setInterval(() => {}, 1e3); module.exports = { mappings: {}, resources: {} };",
});

test.each(["json", "yaml", "cson", "ts"])(
  "the example in %s is valid, where the package is not installed too",
  async (format) => {
    const { stdout } = await patchboard(["example", format]);
    const name = `api.${format}`;
    expect(await patchboard(["validate", name], { cwd: folder({ [name]: stdout }) })).toEqual({
      code: 0,
      stdout: `${name} is valid.\n`,
      stderr: "",
    });
  },
);

test("errors are listed with their pointers, and the exit code is 1", async () => {
  expect(await patchboard(["validate", "faulty.json"], { cwd })).toEqual({
    code: 1,
    stderr: "",
    stdout: `error: #/mappings/a/resource: unknown resource "bok"; did you mean "book"?
warning: #/resources/book: no mapping leads to this resource, so it has no URL
faulty.json has 1 error and 1 warning.
`,
  });
});

test("a syntax error is one line", async () => {
  expect(await patchboard(["validate", "broken.ts"], { cwd })).toEqual({
    code: 1,
    stdout: "",
    stderr: "error: broken.ts:2:6: Unexpected token\n",
  });
});

test.each([
  ["faulty.json", { pointer: "#/mappings/a/resource" }],
  ["broken.ts", { pointer: "#", file: "broken.ts", line: 2, column: 6 }],
])("--json gives JSON for %s", async (file, error) => {
  const { code, stdout } = await patchboard(["validate", "--json", file], { cwd });
  expect({ code, ...JSON.parse(stdout) }).toMatchObject({ code: 1, valid: false, errors: [error] });
});

test("it ends although the definition's module left a timer", async () => {
  expect((await patchboard(["validate", "timer.js"], { cwd })).code).toBe(0);
});

test.each([[[]], [["validate"]], [["valdate", "a"]], [["example", "xml"]], [["serve", "a", "--port", "http"]]])(
  "wrong usage is exit 2: %j",
  async (args) => {
    expect(await patchboard(args)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(/usage/i) });
  },
);

test("schema prints the definition's schema", async () => {
  expect((await patchboard(["schema"])).stdout).toBe(readFileSync(join(root, "api-schema/definition.json"), "utf8"));
});

describe("from a URL", () => {
  const server = createServer((request, response) => {
    if (request.url === "/")
      return response.end(request.headers.accept === "application/json" ? JSON.stringify(faulty) : "");
    if (request.url === "/page") return response.setHeader("content-type", "text/html").end("<p>");
    if (request.url !== "/endless") return response.writeHead(404).end();
    const more = () => response.write(Buffer.alloc(1 << 20, " "));
    response.on("drain", more);
    more();
  });
  beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
  afterAll(() => server.close());

  test.each([
    ["/", "has 1 error"],
    ["/missing", "the server answered 404"],
    ["/page", "a web page"],
    ["/endless", "larger than 64 MiB"],
  ])("%s", async (path, text) => {
    const { code, stdout, stderr } = await patchboard(["validate", `http://127.0.0.1:${server.address().port}${path}`]);
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining(text)]);
  });
});
