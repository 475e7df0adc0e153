import type { SchemaNode } from "../validator/node.js";
import type { Place } from "../validator/read/place.js";
import { Registry } from "../validator/registry.js";
import { BASE_SCHEMA_ID, baseSchema } from "./base-schema.js";
import type { Model, SchemaAt } from "./model.js";
import { pointerKeys } from "./pointer.js";

/** The schemas of one definition. Each is read and compiled on first use. */
export class Schemas {
  readonly #registry = new Registry({ inApi: true });
  readonly #documents: Place[];
  readonly #nodes = new Map<string, SchemaNode>();

  constructor(model: Pick<Model, "documents">) {
    this.#registry.add(baseSchema, { pointer: `${BASE_SCHEMA_ID}#` });
    this.#documents = model.documents.map(({ schema, pointer }) => this.#registry.add(schema, { pointer }));
    for (const document of this.#documents) this.#nodes.set(document.pointer, document);
  }

  node({ schema, pointer }: SchemaAt): SchemaNode {
    let node = this.#nodes.get(pointer);
    if (!node) {
      node = this.#inDocuments(pointer) ?? this.#registry.open(schema, { pointer, fallbacks: this.#documents });
      this.#nodes.set(pointer, node);
    }
    return node;
  }

  #inDocuments(pointer: string): SchemaNode | undefined {
    const root = /^#\/(?:schema|schemas\/\d+)(?=\/)/.exec(pointer)?.[0];
    if (root === undefined) return undefined;
    return (this.#nodes.get(root) as Place | undefined)?.descend(pointerKeys(pointer.slice(root.length)));
  }
}
