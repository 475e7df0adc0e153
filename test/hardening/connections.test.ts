import { expect, test, vi } from "vitest";
import { echo, json, openSocket, serve, sleep } from "../support/http.js";

const get = (path) => `GET ${path} HTTP/1.1\r\nhost: x\r\n\r\n`;
const post = (length, body) =>
  `POST /echo HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: ${length}\r\n\r\n${body}`;
const statuses = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));

async function connected(timeoutMs = 400) {
  const signals = [];
  const handler = vi.fn(echo);
  const call = await serve(
    {
      "POST /echo": { request: json(), response: json(), handler },
      "GET /slow": { response: json(), handler: () => sleep(50).then(() => "slow") },
      "GET /hang": { response: json(), handler: ({ signal }) => new Promise(() => signals.push(signal)) },
      "GET /late": {
        response: json(),
        handler: () => sleep(timeoutMs + 100).then(() => Promise.reject(new Error("late"))),
      },
    },
    { limits: { timeoutMs, bodyBytes: 1000 } },
  );
  const isServing = async () => expect((await call("POST /echo", { body: [1] })).json).toEqual([1]);
  return { call, signals, handler, isServing, ...(await openSocket(call.url)) };
}

test.each([
  ["head", "GET /slow HTTP/1.1\r\nx-long: "],
  ["body", post(900, "[")],
])("a %s that trickles in is a 408", async (_, opening) => {
  const { socket, closed, handler, isServing } = await connected();
  socket.write(opening);
  const trickle = setInterval(() => socket.write(" "), 50);
  const text = await closed.finally(() => clearInterval(trickle));
  expect([statuses(text), text.includes('"code":"request_timeout"'), handler.mock.calls]).toEqual([[408], true, []]);
  await isServing();
});

test("a refused body that never ends does not hold its connection for ever", async () => {
  const { socket, closed } = await connected();
  socket.write(post(1e9, "["));
  expect(statuses(await closed)).toEqual([413]);
});

test("a body that is cut short reaches no handler, and is no error of the server's", async () => {
  const { call, socket, closed, handler, isServing } = await connected();
  socket.end(post(10, "12"));
  await closed;
  expect([handler.mock.calls, call.log.lines.filter(({ level }) => level === "error")]).toEqual([[], []]);
  await isServing();
});

test("a caller that half-closes gets what is ready at once, and is otherwise taken to have left", async () => {
  const quick = await connected(30_000);
  quick.socket.end(post(1, "7"));
  expect(await quick.closed).toMatch(/200 OK.*7$/s);

  const { socket, closed, signals, isServing } = await connected(30_000);
  socket.end(get("/hang"));
  expect(await closed).toBe("");
  await vi.waitFor(() => expect(signals[0].aborted).toBe(true));
  await isServing();
});

test("pipelined requests are answered in order, past refusals and up to a broken one", async () => {
  const { socket, closed } = await connected(5000);
  socket.write(
    `${get("/slow")}${post(1, "{")}${post(2000, " ".repeat(2000))}${post(1, "7")}${get("/none")}NOT HTTP\r\n\r\n`,
  );
  const text = await closed;
  expect(statuses(text)).toEqual([200, 400, 413, 200, 404, 400]);
  expect(text).toContain('"code":"malformed_request"');
});

test("a request with two framings, or with no Host, is refused", async () => {
  for (const request of [
    post(1, "7").replace("host: x", "host: x\r\ntransfer-encoding: chunked"),
    "GET /slow HTTP/1.1\r\n\r\n",
  ]) {
    const { socket, closed, handler } = await connected();
    socket.write(request);
    expect([(await closed).includes('"code":"malformed_request"'), handler.mock.calls]).toEqual([true, []]);
  }
});

test("a handler that hangs is a 503, and its signal fires", async () => {
  const { call, signals, isServing } = await connected();
  expect([(await call("GET /hang")).json.code, signals[0].aborted]).toEqual(["answer_timeout", true]);
  await isServing();
});

test("a caller that leaves fires the signal", async () => {
  const { socket, signals } = await connected(30_000);
  socket.write(get("/hang"));
  await vi.waitFor(() => expect(signals).toHaveLength(1));
  socket.destroy();
  await vi.waitFor(() => expect(signals[0].aborted).toBe(true));
});

test("a handler that throws after its time is up is logged, and harms nothing", async () => {
  const { call, isServing } = await connected();
  expect((await call("GET /late")).status).toBe(503);
  await vi.waitFor(() => expect(call.log.text()).toContain("failed after its request was answered"));
  await isServing();
});

test("an expectation other than 100-continue is refused with a problem", async () => {
  const call = await serve({ "GET /it": { response: json(), handler: () => 1 } });
  expect((await call("GET /it", { headers: { expect: "tea" } })).json).toMatchObject({ code: "expectation_failed" });
});

test("answers that are made in one turn all arrive, even where a handler then ends its response too", async () => {
  const waiting = [];
  const call = await serve({ "GET /turn": { response: json(), handler: (context) => void waiting.push(context) } });
  const answers = Promise.all(Array.from({ length: 30 }, () => call("GET /turn")));
  await vi.waitFor(() => expect(waiting).toHaveLength(30), 10_000);
  for (const [index, { respond, response }] of waiting.entries()) {
    respond(200, "é".repeat(index * 1000));
    if (index % 3 === 0) response.end();
  }
  const lengths = (await answers).map((answer) => answer.json.length).sort((a, b) => a - b);
  expect(lengths).toEqual(waiting.map((_, index) => index * 1000));
});
