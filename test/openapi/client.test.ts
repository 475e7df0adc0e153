import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import openapiTypes, { astToString } from "openapi-typescript";
import { Server } from "patchboard";
import { toOpenAPI } from "patchboard/openapi";
import { expect, onTestFinished, test } from "vitest";
import blog from "../../examples/blog/api.js";
import trivia from "../../examples/trivia/api.js";
import game from "../../examples/trivia/handlers.js";
import { folder, launch } from "../cli/support.js";
import { root } from "../support/needs.js";
import { imported } from "./support.js";

const PROGRAM = `
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const client = createClient<paths>({ baseUrl: BASE_URL });
const created = await client.POST("/users", { body: { login: "ada" } });
const score: number | undefined = created.data?.score;
const found = await client.GET("/users", { params: { query: { login: "ada" } } });
const asked = await client.POST("/users/{id}/questions", { params: { path: { id: 1 }, query: { category: "science" } } });
// @ts-expect-error: there is no such letter
const refused = await client.POST("/questions/{id}", { params: { path: { id: 1 } }, body: { letter: "z" } });
console.log(JSON.stringify([score, found.data?.login, asked.data?.category, refused.error?.errors?.[0]?.pointer]));
`;

test("a client made by openapi-typescript and openapi-fetch compiles, and calls the running example", async () => {
  const server = await new Server(trivia, game, { port: 0, log: false }).listen();
  onTestFinished(() => server.close());
  const document = await (await fetch(server.url, { headers: { accept: "application/openapi+json" } })).json();
  const compilerOptions = { strict: true, module: "nodenext", target: "es2022", types: [], skipLibCheck: true };
  const cwd = folder({
    "package.json": { type: "module" },
    "tsconfig.json": { compilerOptions },
    "api.ts": astToString(await openapiTypes(document)),
    "main.ts": PROGRAM.replace("BASE_URL", JSON.stringify(document.servers[0].url)),
  });
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"), "junction");
  const node = (...args) => launch(process.execPath, args, { cwd }).ended;

  expect(await node("node_modules/typescript-7/bin/tsc")).toMatchObject({ code: 0, stdout: "" });
  expect(await node("main.js")).toEqual({ code: 0, stdout: '[0,"ada","science","#/letter"]\n', stderr: "" });
});

test.each(Object.entries({ trivia, blog }))("the %s example exports validly, and comes back whole", async (_, api) => {
  const document = toOpenAPI(api);
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const { api: again, losses } = imported(document);
  expect(losses).toEqual([]);
  const actions = ({ resources }) =>
    Object.entries(resources).map(([name, { actions }]) => [name, Object.keys(actions)]);
  expect(actions(again)).toEqual(actions(api));
});
