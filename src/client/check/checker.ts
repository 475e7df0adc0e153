import type { Action, Model } from "../../definition/model.js";
import { mediaType } from "../http/headers.js";
import { type ApiRequest, describe } from "../http/types.js";
import { ResponseError } from "../response/error.js";
import type { BodyFaults } from "./faults.js";

let mayCompile: boolean | undefined;

function canCompile(): boolean {
  try {
    mayCompile ??= new Function("return true")();
  } catch {
    mayCompile = false;
  }
  return mayCompile === true;
}

/** Checks JSON bodies before they are sent. Where code cannot be generated, the server's check has to suffice. */
export class Checker {
  readonly #model: Model;
  readonly #runsPatterns: boolean;
  #faults: Promise<BodyFaults | undefined> | undefined;

  constructor(model: Model, runsPatterns: boolean) {
    this.#model = model;
    this.#runsPatterns = runsPatterns;
  }

  async check(request: ApiRequest, action: Action): Promise<void> {
    const { body, headers, options } = request;
    if (typeof body !== "string" || options.validate === false) return;
    const key = mediaType(headers["content-type"])?.key;
    const type = action.requestTypes.find((declared) => declared.key === key);
    if (type?.kind !== "json" || !type.schema || !canCompile()) return;
    this.#faults ??= import("./faults.js").then(
      ({ BodyFaults }) => new BodyFaults(this.#model, this.#runsPatterns),
      // A page that cannot fetch the validator can still make its call.
      () => undefined,
    );
    const errors = (await this.#faults)?.find(body, type, action.method);
    if (!errors?.length) return;
    throw new ResponseError(`${describe(request)} was not sent`, {
      type: "about:blank",
      title: "Bad Request",
      status: 400,
      detail: "The body breaks its schema.",
      code: "invalid_body",
      errors,
    });
  }
}
