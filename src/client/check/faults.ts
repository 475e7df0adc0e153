import { MERGE_PATCH } from "../../definition/media-type.js";
import type { Model, Representation } from "../../definition/model.js";
import { Schemas } from "../../definition/schemas.js";
import type { SchemaNode } from "../../validator/node.js";
import { candidates, declaredProperties, inherited, isMarked } from "../../validator/outline.js";
import type { Checker } from "../../validator/types.js";
import type { ReceivedProblem } from "../response/error.js";
import { isAffordable, removePatterns } from "./foreign.js";

/** Finds what the server would refuse in a body, and never more: in doubt, the body is sent. */
export class BodyFaults {
  readonly #schemas: Schemas;
  readonly #runsPatterns: boolean;
  readonly #checkers = new Map<Representation, { node: SchemaNode; checker: Checker } | undefined>();

  constructor(model: Model, runsPatterns: boolean) {
    this.#schemas = new Schemas(model);
    this.#runsPatterns = runsPatterns;
  }

  find(json: string, type: Representation, method: string): ReceivedProblem["errors"] {
    const body: unknown = JSON.parse(json);
    try {
      if (!this.#checkers.has(type)) this.#compile(type, method);
      const { node, checker } = this.#checkers.get(type) ?? {};
      if (!node || !checker || (!this.#runsPatterns && !isAffordable(node, body)) || checker.test(body)) return [];
      amendAsTheServerDoes(body, [node], method !== "PATCH");
      return checker.validate(body).errors.map(({ document, keyword, message }) => ({
        in: "body",
        pointer: document.pointer,
        keyword,
        message,
      }));
    } catch {
      // A schema that does not compile is the definition's fault, not this body's.
      return [];
    }
  }

  #compile(type: Representation, method: string): void {
    this.#checkers.set(type, undefined);
    if (!type.schema) return;
    const node = this.#schemas.node(type.schema);
    if (!this.#runsPatterns) removePatterns(node);
    const partial = type.essence === MERGE_PATCH ? "patch" : undefined;
    // A PUT may leave out the secrets that a GET did not show, where the server keeps them.
    const direction = method === "PUT" ? "both" : "request";
    const checker = this.#schemas.validator(node, { direction, partial, maxErrors: 20, hideValues: true });
    this.#checkers.set(type, { node, checker });
  }
}

/** Drops what is read-only and fills in required defaults, either of which can make a body valid. */
function amendAsTheServerDoes(value: unknown, nodes: SchemaNode[], fillsDefaults: boolean): void {
  if (typeof value !== "object" || value === null) return;
  const group = candidates(...nodes);
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) {
      const itemNodes = group.flatMap(({ keywords }) => keywords.prefixItems?.[index] ?? keywords.items ?? []);
      amendAsTheServerDoes(item, itemNodes, fillsDefaults);
    }
    return;
  }
  const object = value as Record<string, unknown>;
  const declared = declaredProperties(group);
  const others = group.flatMap(({ keywords }) => keywords.additionalProperties ?? []);
  for (const name of Object.keys(object)) {
    const own = declared.get(name) ?? others;
    if (isMarked("readOnly", ...own)) delete object[name];
    else amendAsTheServerDoes(object[name], own, fillsDefaults);
  }
  if (!fillsDefaults) return;
  for (const name of group.flatMap(({ keywords }) => keywords.required ?? [])) {
    const fallback = inherited("default", ...(declared.get(name) ?? []));
    if (!fallback || Object.hasOwn(object, name)) continue;
    Object.defineProperty(object, name, { value: fallback.value, enumerable: true });
  }
}
