import { join } from "node:path";
import { Server, validateApi } from "patchboard";
import { expect, onTestFinished, test } from "vitest";
import api from "../../examples/trivia/api.js";
import game from "../../examples/trivia/handlers.js";
import { launch } from "../cli/support.js";
import { root } from "../support/needs.js";

async function call(url, method = "GET", body = undefined) {
  const headers = body && { "content-type": "application/json" };
  const response = await fetch(url, { method, headers, body: JSON.stringify(body) });
  return { status: response.status, data: await response.json() };
}

test("a user signs up, is found by login, and answers a question once", async () => {
  expect(validateApi(api)).toEqual({ valid: true, errors: [], warnings: [] });
  const server = await new Server(api, game, { port: 0, log: false }).listen();
  onTestFinished(() => server.close());
  const users = `${server.url}/users`;

  expect((await call(users, "POST", {})).status).toBe(400);
  const { status, data: user } = await call(users, "POST", { login: "ada", score: 99 });
  expect({ status, ...user }).toEqual({
    status: 201,
    url: `${users}/1`,
    login: "ada",
    score: 0,
    questions: { url: `${users}/1/questions` },
  });
  expect((await call(users, "POST", { login: "ada" })).status).toBe(409);
  expect((await call(`${users}?login=ada`)).data).toEqual(user);
  expect((await call(`${users}?login=bob`)).status).toBe(404);

  const { data: question } = await call(`${user.questions.url}?category=geography`, "POST");
  expect(question).toMatchObject({ category: "geography", a: "Pacific" });
  expect(question).not.toHaveProperty("correct");
  expect((await call(question.url, "POST", { letter: "z" })).status).toBe(400);
  expect((await call(question.url, "POST", { letter: "a" })).data).toEqual({ success: true, correct: "a", score: 1 });
  expect((await call(question.url, "POST", { letter: "a" })).status).toBe(409);
});

test("main.ts prints curl lines that work", async () => {
  const jiti = join(root, "node_modules/jiti/lib/jiti-cli.mjs");
  const running = launch(process.execPath, [jiti, "examples/trivia/main.ts"], { env: { PORT: "0" } });
  const [lines] = await running.says(/(?: {2}curl .*\n){4}/);
  const { stdout } = await launch("sh", ["-ec", lines.replaceAll("curl", "curl -sSf --noproxy '*'")]).ended;
  expect(stdout).toMatch(/^\{.*"mappings".*\{"success":true,"correct":"b","score":1\}$/s);
  expect((await running.stop()).code).toBe(0);
});
