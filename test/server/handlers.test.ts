import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { Readable } from "node:stream";
import { HttpError } from "patchboard";
import { describe, expect, test, vi } from "vitest";
import { json, serve, sleep } from "../support/http.js";

const answerOf = async (handler, action = { response: json() }, options = {}) => {
  const call = await serve({ "POST /a": { ...action, handler }, "GET /things/:id": {} }, options);
  return { ...(await call("POST /a")), log: call.log, url: call.url };
};
const throwing = (error) => () => {
  throw error;
};

describe("ways to answer", () => {
  test.each([
    ["a falsy value", () => 0, { status: 200, json: 0 }],
    ["null from a POST", async () => null, { status: 200, json: null }],
    [
      "respond, later",
      ({ respond }) => setTimeout(() => respond(202, { a: 1 }, { "X-A": "b" }), 5),
      { status: 202, json: { a: 1 }, headers: { "x-a": "b" } },
    ],
    [
      "a shorthand",
      ({ respond }) => respond.not_found("No such cat."),
      { status: 404, json: { detail: "No such cat." } },
    ],
    [
      "a refusal's own members",
      ({ respond }) => respond(409, { status: 1, owner: "ann" }),
      { json: { status: 409, code: "conflict", owner: "ann" } },
    ],
    [
      "a redirect",
      ({ respond }) => respond.see_other(undefined, { location: "/b" }),
      { status: 303, text: "", headers: { location: "/b" } },
    ],
    [
      "its own type",
      ({ respond }) => respond(200, "<p>", { "Content-Type": "text/html" }),
      { text: "<p>", headers: { "content-type": "text/html" } },
    ],
    [
      "a named error",
      ({ error }) => error("not found", "sold"),
      { status: 404, json: { message: "not found", reason: "sold", detail: "sold" } },
    ],
    ["an error by number", async ({ error }) => error(422), { status: 422, json: { title: "Unprocessable Content" } }],
    [
      "challenges",
      ({ unauthorized }) => unauthorized({ message: "Who?", challenges: { Key: { realm: 'a"b' } } }),
      { status: 401, json: { detail: "Who?" }, headers: { "www-authenticate": 'Key realm="a\\"b"' } },
    ],
    [
      "an HttpError",
      throwing(new HttpError(429, "Slow down.", { headers: { "retry-after": 3 } })),
      { json: { code: "too_many_requests" }, headers: { "retry-after": "3" } },
    ],
    [
      "the response itself",
      async ({ response }) => void Readable.from(["a", "b"]).pipe(response),
      { status: 200, text: "ab" },
    ],
  ])("%s", async (_, handler, expected) => {
    expect(await answerOf(handler)).toMatchObject(expected);
  });

  test.each([
    ["an Error", throwing(new Error("secret"))],
    ["text", throwing("secret")],
    ["nothing at all", () => Promise.reject()],
    ["an HttpError of 500", throwing(new HttpError(500, "secret"))],
    ["an error name that is no status's", ({ error }) => error("secret")],
    ["a promise that ends with nothing", async () => {}],
    ["a status that is none", ({ respond }) => respond("secret")],
    ["a header with a line break", ({ respond }) => respond(200, {}, { "x-a": "secret\r\nx-b: 1" })],
    ["a refusal with such a header", throwing(new HttpError(400, "secret", { headers: { "x-a": "\n" } }))],
    ["an unknown mapping", ({ url }) => url("secret")],
  ])("%s is a 500 that only the log can explain", async (_, handler) => {
    const { status, text, log } = await answerOf(handler);
    expect([status, text.includes("secret")]).toEqual([500, false]);
    expect(log.lines.filter(({ level }) => level === "error")).toMatchObject([{ reqId: expect.any(String) }]);
  });

  test("an action with no body drops what its handler returns", async () => {
    expect(await answerOf(() => true, {})).toMatchObject({ status: 204, text: "" });
  });

  test("a 201 takes its Location from the value", async () => {
    const { headers, url } = await answerOf(
      (context) => ({ url: context.url("things_id", { id: "a/é", q: [1, 2] }) }),
      { response: { ...json(), status: 201 } },
    );
    expect(headers.location).toBe(`${url}/things/a%2F%C3%A9?q=1&q=2`);
  });

  test("a second answer, and a late failure, are logged and ignored", async () => {
    const { json: body, log } = await answerOf(async ({ respond }) => {
      respond(200, 1);
      respond(200, 2);
      throw new Error("late");
    });
    expect(body).toBe(1);
    expect(log.text()).toMatch(/a\.post answered a second time.*failed after/s);
  });

  test("a handler that stays silent is named in the log, once", async () => {
    const call = await serve({ "GET /a": { handler: () => {} } }, { limits: { timeoutMs: 2200 } });
    const answers = await Promise.all([call("GET /a"), call("GET /a")]);
    expect(answers.map(({ json }) => json.code)).toEqual(["answer_timeout", "answer_timeout"]);
    expect(call.log.text().match(/a\.get has not answered.*context\.respond/g)).toHaveLength(1);
  });
});

describe("hooks", () => {
  test("see every request, its response and its error", async () => {
    const seen = [];
    const hooks = {
      async request({ match, locals }) {
        await sleep(1);
        locals.action = match.action_name;
      },
      response: ({ response, locals }) => response.setHeader("x-seen", `${locals.action} ${response.statusCode}`),
      error: (error) => seen.push(error.status),
    };
    const call = await serve({ "GET /a": { response: json(), handler: ({ locals }) => locals } }, { hooks });
    expect(await call("GET /a")).toMatchObject({
      json: { action: "get" },
      headers: { "x-seen": "get 200", "content-type": "application/json" },
    });
    expect((await call("GET /b")).headers["x-seen"]).toBe("undefined 404");
    expect(seen).toEqual([404]);
  });

  test("a request hook can answer in the handler's place", async () => {
    const handler = vi.fn();
    const call = await serve(
      { "GET /a": { handler } },
      { hooks: { request: ({ match, respond }) => (match.mapping ? respond(429) : respond(200, "ok")) } },
    );
    expect([(await call("GET /a")).status, (await call("GET /health")).text]).toEqual([429, "ok"]);
    expect(handler).not.toHaveBeenCalled();
  });

  test("a request hook that throws is a 500, and the other two only log", async () => {
    const fails = throwing(new Error("hook"));
    expect(
      (await answerOf(() => 1, undefined, { hooks: { request: fails, error: fails, response: fails } })).status,
    ).toBe(500);
    const { status, log } = await answerOf(() => 1, undefined, { hooks: { response: async () => fails() } });
    expect([status, log.text()]).toEqual([200, expect.stringContaining("response hook failed")]);
  });
});

test("the decorator amends a copy, which is then checked", async () => {
  const value = { id: 1 };
  const action = {
    response: json({ required: ["url"], properties: { url: { type: "string" } }, additionalProperties: false }),
  };
  const decorator = ({ context, response_schema, response_data }) => {
    if (response_schema.properties.url) response_data.url = context.url("things_id", { id: response_data.id });
  };
  const { json: body, url } = await answerOf(() => value, action, { decorator });
  expect([body, value]).toEqual([{ url: `${url}/things/1` }, { id: 1 }]);
});

test("each request is logged with its id, and without its query", async () => {
  const call = await serve({ "GET /a": { query: { key: {} }, handler: async ({ log }) => log.info("inside") } });
  const given = await call("GET /a?key=secret", { headers: { "x-request-id": "abc-1" } });
  const made = await call("GET /a", { headers: { "x-request-id": "not an id" } });
  expect([given.headers["x-request-id"], made.headers["x-request-id"]]).toEqual([
    "abc-1",
    expect.stringMatching(/^[\da-f-]{36}$/),
  ]);
  expect(call.log.lines.filter(({ reqId }) => reqId === "abc-1")).toMatchObject([
    { message: "inside" },
    { url: "/a", status: 204, action: "a.get" },
  ]);
});

test("diagnostics channels carry the start, the error and the end", async () => {
  const seen = [];
  const names = ["start", "error", "end"].map((name) => `patchboard.request.${name}`);
  const note = ({ request }, name) => seen.push(`${name} ${request.url}`);
  for (const name of names) subscribe(name, note);
  await answerOf(throwing(new Error()));
  await vi.waitFor(() => expect(seen).toEqual(names.map((name) => `${name} /a`)));
  for (const name of names) unsubscribe(name, note);
});
