import { deepStrictEqual } from "node:assert";
import { type Load, type Running, startServer } from "../support/load.js";
import { order, orders } from "./api.js";

export interface Workload extends Pick<Load, "method" | "headers" | "body"> {
  name: string;
  path: string;
  status: number;
  answer?: unknown;
}

const accept = { accept: "application/json" };
const posting = { method: "POST", path: "/orders", headers: { ...accept, "content-type": "application/json" } };

export const WORKLOADS: Workload[] = [
  { name: "GET one", path: "/orders/1001", headers: accept, status: 200, answer: order },
  { name: "POST one", ...posting, body: JSON.stringify(order), status: 201, answer: order },
  { name: "GET 20", path: "/orders?status=paid&limit=20", headers: accept, status: 200, answer: orders },
];
export const REFUSAL: Workload = {
  name: "refused POST",
  ...posting,
  body: JSON.stringify({ ...order, status: "lost" }),
  status: 400,
};

export const start = (file: string, ...args: string[]): Promise<Running> =>
  startServer(new URL(`servers/${file}.js`, import.meta.url), args);

/** A figure counts only for a server that gives the right answer. */
export async function confirm(url: string, workload: Workload): Promise<void> {
  const response = await fetch(url + workload.path, workload);
  const answer = await response.json();
  deepStrictEqual([response.status, workload.answer && answer], [workload.status, workload.answer]);
}
