import { explain } from "./explain/index.js";
import { formatCheck } from "./formats/index.js";
import type { Json, SchemaNode } from "./node.js";
import { conjuncts } from "./outline.js";
import type { ValidationError } from "./types.js";
import { Viewer } from "./view/index.js";

/** Holds defaults against their schemas. It reads only what a default reaches, and generates no code. */
export class Defaults {
  readonly #viewer = new Viewer(true);

  /** A default fills a gap in a request, so it is held as a request is. */
  errors(node: SchemaNode, value: unknown): ValidationError[] {
    return explain(this.#viewer.view(node, { direction: "request" }), value, { formatCheck, maxErrors: 1 });
  }

  usable(nodes: readonly SchemaNode[]): { value: Json } | undefined {
    return conjuncts(...nodes)
      .map(({ keywords }) => keywords.default)
      .find((found) => found && nodes.every((node) => this.errors(node, found.value).length === 0));
  }
}
