import type { Answer } from "../http/types.js";
import type { ClientResponse } from "../response-types.js";
import { decodeText } from "./parse.js";

/** An RFC 9457 problem. A server that is not Patchboard may leave out any of it but `status`, which is filled in. */
export interface ReceivedProblem {
  type?: string;
  title?: string;
  status: number;
  detail?: string;
  code?: string;
  errors?: { in: string; pointer: string; keyword: string; message: string }[];
  [extension: string]: unknown;
}

/** A server may send anything where text belongs. */
const joinTexts = (values: unknown[], between: string): string =>
  values.filter((value) => typeof value === "string").join(between);

/** A refusal: by the server, or by the client's own check of a body, in which case there is no `response`. */
export class ResponseError extends Error {
  override readonly name = "ResponseError";
  readonly status: number;
  readonly problem: ReceivedProblem;
  readonly response: ClientResponse | undefined;

  constructor(message: string, problem: ReceivedProblem, response?: ClientResponse) {
    const first = problem.errors?.[0];
    const fault = joinTexts([first?.pointer, first?.message], ": ");
    const reason = joinTexts([problem.detail ?? problem.title, fault ? `(${fault})` : undefined], " ");
    super(reason ? `${message}: ${reason.slice(0, 500)}` : message);
    this.status = response?.status ?? problem.status;
    this.problem = problem;
    this.response = response;
  }
}

export function problemOf({ status, headers, bytes = new Uint8Array() }: Answer): ReceivedProblem {
  try {
    const sent: unknown = JSON.parse(decodeText(bytes, headers));
    if (typeof sent === "object" && !Array.isArray(sent)) return { ...sent, status };
  } catch {
    // A proxy's error page, say. It is still there as `response.body`.
  }
  return { status };
}
