import { expect, onTestFinished, test } from "vitest";
import { folder } from "../cli/support.js";
import { serveApp } from "./support.js";

test.each([
  ['res.status(403).json({ who: req.get("X-Who") })', 403, { "content-type": "application/json" }, '{"who":"ada"}'],
  ['res.status(401).send("<b>")', 401, { "content-type": "text/plain; charset=utf-8" }, "<b>"],
  [
    'res.set({ "Content-Type": "text/html" }).set("A", "1").send("<b>")',
    200,
    { "content-type": "text/html", a: "1" },
    "<b>",
  ],
  ["res.sendStatus(429)", 429, {}, "Too Many Requests"],
  ['res.redirect("/é?a=%20")', 302, { location: "/%C3%A9?a=%20" }, ""],
  ['res.redirect(307, "/in")', 307, { location: "/in" }, ""],
])("middleware may answer with %s", async (call, status, headers, body) => {
  const dir = folder({
    "app.json": { middleware: ["guard"], routes: [{ request: { path: "/a" } }] },
    "guard.cjs": `module.exports = (req, res, next) => ${call};`,
  });
  const server = await serveApp(dir);
  onTestFinished(() => server.close());
  const init = { headers: { "x-who": "ada" }, redirect: "manual" };
  for (const response of [await fetch(`${server.url}/a`, init), await server.fetch(`${server.url}/a`, init)]) {
    expect([response.status, Object.fromEntries(response.headers), await response.text()]).toMatchObject([
      status,
      headers,
      body,
    ]);
  }
});
