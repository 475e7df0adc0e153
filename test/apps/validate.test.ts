import { loadApp } from "patchboard/apps";
import { expect, test } from "vitest";
import { folder, patchboard } from "../cli/support.js";
import { step } from "./support.js";

const FILES = {
  "services/hello/index.cjs": "exports.greet = () => 1;",
  "services/broken/index.mjs": "export const a = ;",
  "services/odd/index.cjs": "exports.a = () => 1;",
  "services/odd/config.json": { callbacks: "yes" },
  "views/page.pug": "p",
  "views/broken.pug": "p\n  a(b=",
  "value.cjs": "module.exports = 1;",
};
const R = "#/routes/0";
const route = ({ request, ...more } = {}) => ({
  request: { path: "/a/:id", ...request },
  steps: [step("hello", "greet")],
  ...more,
});
const withArgs = (args, request) => ({ request, steps: [step("hello", "greet", args)] });
const load = (app, url = "") => loadApp(folder({ ...FILES, "app.json": app }), { url });
const errorsOf = (app) =>
  load(app).then(
    () => [],
    (error) => error.errors ?? error,
  );
const fault = (pointer, text) => ({ pointer, message: expect.stringContaining(text) });

test.each([
  [{ steps: [step("hello", "greet", [], { type: "remot" })] }, `${R}/steps/0/type`, '"remote"'],
  [{ steps: [step("helo", "greet")] }, `${R}/steps/0/service`, 'did you mean "hello"?'],
  [{ steps: [step("hello", "gret")] }, `${R}/steps/0/method`, 'did you mean "greet"?'],
  [{ steps: [step("hello", "toString")] }, `${R}/steps/0/method`, "exports no method"],
  [{ steps: [step("broken", "a")] }, `${R}/steps/0/service`, "index.mjs:1:18"],
  [{ steps: [step("odd", "a")] }, `${R}/steps/0/service`, "#/callbacks"],
  [{ steps: [step("hello", "greet", [], { return: "$req.query.a" })] }, `${R}/steps/0/return`, "plain name"],
  [{ steps: [null] }, `${R}/steps/0`, "object"],
  [{ response: { template: "pge" } }, `${R}/response/template`, 'did you mean "page"?'],
  [{ response: { template: "broken" } }, `${R}/response/template`, "broken.pug:2:"],
  [{ response: { contentType: "text/csv" } }, `${R}/response/contentType`, 'did you mean "content_type"?'],
  [{ response: { content_type: "$req.query.type" } }, `${R}/response/content_type`, "media type"],
  [{ request: { auth: "res.locals.user" } }, `${R}/request/auth`, "let everyone in"],
  [{ request: { method: "gte" } }, `${R}/request/method`, '"GET"'],
  [{ request: { path: "a" } }, `${R}/request/path`, 'start with "/"'],
  [{ request: { path: "/a/*" } }, `${R}/request/path`, "wildcard"],
  [{ request: { query: { a: { type: "strng" } } } }, `${R}/request/query/a/type`, '"string"'],
  [{ request: { method: "put" }, body: { minLength: "1" } }, `${R}/body/minLength`, ""],
])("an error at $1 (%#)", async (parts, pointer, text) => {
  expect(await errorsOf({ routes: [route(parts)] })).toEqual([fault(pointer, text)]);
});

test("middleware that is missing or no function, and routes that clash, are listed together", async () => {
  const routes = [route(), route(), route({ request: { path: "/a/:other" } })];
  const pointers = (await errorsOf({ port: "80", middleware: ["gone", "value"], routes })).map(
    ({ pointer }) => pointer,
  );
  expect(pointers).toEqual(["#/port", "#/middleware/0", "#/middleware/1", "#/routes/1/request", "#/routes/2"]);
});

test.each([
  [withArgs(["$req.qeury.a"]), 'did you mean "$req.query"?'],
  [withArgs(["$req.params.ib"]), 'no parameter "ib"'],
  [withArgs(["$req.params.id.more"]), "text has no properties"],
  [withArgs(["$req.body.a"]), "a GET has no body"],
  [withArgs(["$req.query.b"], { query: { a: {} } }), 'no query key "b"'],
  [
    withArgs(["$req.body.b"], { method: "post", body: { properties: { a: {} }, additionalProperties: false } }),
    'no property "b"',
  ],
  [withArgs(["$res.locals.data"]), 'no step before this returns "data"'],
  [withArgs(["Hello $req.query.a"]), "as it is written"],
])("a warning of a look-up (%#)", async (parts, text) => {
  expect((await load({ routes: [route(parts)] })).warnings).toEqual([fault(`${R}/steps/0/args/0`, text)]);
});

test("a warning of a response with no data", async () => {
  const { warnings } = await load({ routes: [route({ steps: [step("hello", "greet", [], { return: "other" })] })] });
  expect(warnings).toEqual([fault(R, "no step returns")]);
});

test("over NATS a service may have no folder here, and no service's code is run", async () => {
  const { warnings } = await load(
    { routes: [route({ steps: [step("far", "a"), step("broken", "a")] })] },
    "nats://127.0.0.1",
  );
  expect(warnings).toEqual([fault(`${R}/steps/0/service`, "elsewhere")]);
});

test("app.json is read as forgivingly as a definition", async () => {
  const text = `\uFEFF// mine\r\n{ "name": "Zoë", "port": 8123, "routes": [${JSON.stringify(route())},], }`;
  const { api, options } = await loadApp(folder({ ...FILES, "APP.JSON": Buffer.from(text, "utf16le") }), { url: "" });
  expect([api.title, options.port]).toEqual(["Zoë", process.env.PORT ? undefined : 8123]);
});

test("the command reports them", async () => {
  const cwd = folder({ ...FILES, "app.json": { routes: [route({ steps: [step("hello", "gret")] })] } });
  expect(await patchboard(["validate", "."], { cwd })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`error: ${R}/steps/0/method: `),
  });
  expect(await patchboard(["validate", "views"], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("app.json"),
  });
});
