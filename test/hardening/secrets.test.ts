import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { echo, json, serve } from "../support/http.js";

const text = { type: "string" };
const secret = { ...text, writeOnly: true };
const user = { type: "object", required: ["name"], properties: { name: text, pin: secret } };
const ann = { name: "ann", pin: "1234" };
const labelled = { "content-type": "application/json" };
const serveOne = (schema, handler, options?) => serve({ "GET /it": { response: json(schema), handler } }, options);

describe("what a plain GET withholds stays withheld", () => {
  test("when props would make another branch of a union fit", async () => {
    const closed = (required, properties) => ({ type: "object", additionalProperties: false, required, properties });
    const schema = { anyOf: [closed(["name"], { name: text }), closed(["role"], { role: text, email: text })] };
    const call = await serveOne(schema, () => ({ name: "ann", email: "ann@example.com" }));
    expect((await call("GET /it")).json).toEqual({ name: "ann" });
    expect((await call("GET /it?props=email")).json).toEqual({});
  });

  test.each([true, false])("in a list of secrets, with validateResponses %s", async (validateResponses) => {
    const schema = { properties: { codes: { type: "array", items: secret } } };
    const call = await serveOne(schema, () => ({ codes: ["1234"] }), { validateResponses });
    expect((await call("GET /it")).json).toEqual({ codes: [] });
  });

  const tree = { $id: "tree", $dynamicAnchor: "node", properties: { kids: { items: { $dynamicRef: "#node" } } } };
  const family = { $id: "https://example.com/family", $dynamicAnchor: "node", $ref: "tree", $defs: { tree }, ...user };
  test.each([
    ["behind contains", { type: "array", contains: user }, [ann], true],
    ["behind a dynamic reference", family, { ...ann, kids: [{ ...ann, kids: [ann] }] }, true],
    ["in a list where a schema with no type describes one object", { properties: user.properties }, [ann], true],
    ["in a list where one object is due, unchecked", user, [ann], false],
  ])("%s", async (_, schema, value, validateResponses) => {
    const call = await serveOne(schema, () => value, { validateResponses });
    expect((await call("GET /it")).text).toBe(JSON.stringify(value, ["name", "kids"]));
  });

  test("in an error that is returned rather than thrown", async () => {
    const call = await serveOne({}, () => Object.assign(new Error("failed"), { query: "pin = 1234" }));
    expect(await call("GET /it")).toMatchObject({ status: 500, text: expect.not.stringContaining("1234") });
  });

  test("in the body of a redirect, which need not fit the schema", async () => {
    const call = await serveOne(user, ({ respond }) => respond.see_other({ pin: "1234", see: "/" }, { location: "/" }));
    expect(await call("GET /it")).toMatchObject({ status: 303, text: '{"see":"/"}' });
  });

  test("in the members of a refusal", async () => {
    const call = await serveOne(user, ({ respond }) => respond.conflict({ ...ann, since: 1 }));
    const { json: problem } = await call("GET /it");
    expect(problem).toMatchObject({ status: 409, name: "ann", since: 1 });
    expect(problem).not.toHaveProperty("pin");
  });

  test.each([String, Buffer.from])("in JSON that the handler wrote and labelled itself", async (encode) => {
    const texts = [JSON.stringify(ann), '{"name":7}', "{", '{"name":"ann","id":9007199254740993}'];
    const call = await serveOne(user, ({ respond }) => respond(200, encode(texts.shift()), labelled));
    expect((await call("GET /it")).json).toEqual({ name: "ann" });
    while (texts.length > 0) expect((await call("GET /it")).status).toBe(500);
  });
});

describe("a link", () => {
  const linkTo = (handler) =>
    serve({
      "GET /it": { response: json(), handler },
      "GET /linking": { response: json(), handler: ({ link }) => ({ it: link("it") }) },
    });

  test("to a file or bytes fails, and shows nothing of the server", async () => {
    for (const handler of [({ file }) => file(fileURLToPath(import.meta.url)), () => Buffer.from("{}")]) {
      expect((await (await linkTo(handler))("GET /linking")).status).toBe(500);
    }
  });

  test("to JSON that the handler wrote itself embeds its value", async () => {
    const call = await linkTo(({ respond }) => respond(200, '{"a":1}', labelled));
    expect((await call("GET /linking")).json).toEqual({ it: { a: 1, url: `${call.url}/it` } });
  });
});

test("read-only properties that a pattern names are dropped from a request", async () => {
  const schema = { patternProperties: { "^_": { readOnly: true } }, properties: { name: text } };
  const call = await serve({ "POST /it": { request: json(schema), response: json(), handler: echo } });
  expect((await call("POST /it", { body: { name: "ann", _owner: "bob" } })).json).toEqual({ name: "ann" });
});

test("a union with no tag takes the branch that holds once it is edited", async () => {
  const properties = { name: text, id: { type: "integer", readOnly: true }, size: { default: 1 } };
  const schema = { oneOf: [{ required: ["name", "size"], properties }, { required: ["other"] }] };
  const call = await serve({ "POST /it": { request: json(schema), response: json(), handler: echo } });
  expect((await call("POST /it", { body: { name: "ann", id: "new" } })).json).toEqual({ name: "ann", size: 1 });
});
