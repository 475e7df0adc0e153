import type { Body, Input, Operation } from "../content/reference.js";

/** What the browser needs to build an action's form, which it does when the form is first opened. */
export interface FormPlan extends Pick<Operation, "method" | "template"> {
  readonly schemes: Operation["authorization"];
  readonly inputs: readonly Pick<Input, "place" | "name" | "required" | "isList" | "example">[];
  readonly bodies: readonly Omit<Body, "shape">[];
  readonly accepts: readonly string[];
}

/** A request as a form describes it. */
export interface Draft {
  readonly method: string;
  /** The path and query, from the API's base. */
  readonly target: string;
  readonly headers: [string, string][];
  readonly body: string | Blob | FormData | undefined;
}
