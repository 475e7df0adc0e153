import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { Server } from "patchboard";
import { onTestFinished } from "vitest";

export const JSON_TYPE = "application/json";
export const json = (schema?) => ({ type: JSON_TYPE, ...(schema !== undefined && { schema }) });
export const echo = (context) => context.request.body;
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A definition from `{ "GET /things/:id": action }`. Each path is one mapping and resource, named for its text. */
export function define(routes, rest = {}) {
  const api = { mappings: {}, resources: {}, ...rest };
  const handlers = {};
  for (const [line, { handler, params, ...action }] of Object.entries<Record<string, unknown>>(routes)) {
    const [method, path, actionName = method.toLowerCase()] = line.split(" ");
    const name = path.replace(/\W+/g, "_").replace(/^_|_$/g, "") || "root";
    api.mappings[name] ??= {
      resource: name,
      [path.includes(":") ? "template" : "path"]: path,
      ...(params && { params }),
    };
    api.resources[name] ??= { actions: {} };
    api.resources[name].actions[actionName] = { method, ...action };
    handlers[name] = { ...handlers[name], [actionName]: handler };
  }
  return { api, handlers };
}

export function recordingLog() {
  const lines = [];
  const at = (level) => (details, message) =>
    lines.push({ level, message: message ?? details, ...(message && details) });
  const text = () => lines.map(({ message }) => message).join("\n");
  return { lines, text, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** Sends exactly the headers given, which `fetch` would not. */
export function send(base, line, { headers = {}, body = undefined, ...options } = {}) {
  const [method, path] = line.split(" ");
  const isRaw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
  const bytes = isRaw ? body : JSON.stringify(body);
  const framing =
    bytes === undefined || headers["transfer-encoding"] ? {} : { "content-length": Buffer.byteLength(bytes) };
  const all = { ...(!isRaw && { "content-type": JSON_TYPE }), ...framing, ...headers };
  return new Promise((resolve, reject) => {
    const outgoing = request(base, { method, path, headers: all, agent: false, ...options }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        const isJson =
          text && !response.headers["content-encoding"] && /[/+]json/.test(response.headers["content-type"]);
        resolve({
          status: response.statusCode,
          headers: response.headers,
          bytes,
          text,
          json: isJson ? JSON.parse(text) : undefined,
        });
      }, reject);
    });
    outgoing.on("error", reject).end(bytes);
  });
}

/** Starts a server for the running test, and gives the function that calls it. */
export async function start({ api, handlers }, options = {}) {
  const log = recordingLog();
  const server = await new Server(api, handlers, { port: 0, log, ...options }).listen();
  onTestFinished(() => server.close());
  return Object.assign((line, request?) => send(server.url, line, request), { server, url: server.url, log });
}

export const serve = (routes, options = {}, rest = {}) => start(define(routes, rest), options);

/** A plain connection. `closed` gives all that the server sent on it. */
export async function openSocket(url) {
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port) });
  let received = "";
  socket.on("data", (chunk) => {
    received += chunk;
  });
  socket.on("error", () => {});
  const closed = new Promise((resolve) => socket.on("close", () => resolve(received)));
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return { socket, closed, received: () => received };
}

export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
