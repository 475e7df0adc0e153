import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { order, orders } from "../api.js";

function send(response: ServerResponse, status: number, value: unknown): void {
  const body = JSON.stringify(value);
  response.writeHead(status, { "content-type": "application/json", "content-length": Buffer.byteLength(body) });
  response.end(body);
}

// The least that can answer the three workloads: no router and no checks.
const server = createServer((request, response) => {
  if (request.method !== "POST") return send(response, 200, request.url?.startsWith("/orders/") ? order : orders);
  const chunks: Buffer[] = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", () => send(response, 201, JSON.parse(Buffer.concat(chunks).toString())));
});
server.listen(0, "127.0.0.1", () => process.send?.(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
