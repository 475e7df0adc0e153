import type { Model, SchemaAt } from "../../definition/model.js";
import { pointerKeys } from "../../definition/pointer.js";
import { Schemas } from "../../definition/schemas.js";
import type { JsonSchema, SchemaNode } from "../../validator/node.js";
import { possibleTypes } from "../../validator/outline.js";
import { componentName, Names } from "../names.js";
import { enter, PLAIN, type Reading, readingKey } from "./reading.js";
import { translate } from "./translate.js";

/** A document's `components.schemas`: the named schemas, and whatever else a `$ref` leads to. */
export class Components {
  readonly schemas: Schemas;
  readonly #names = new Names();
  readonly #declared = new Map<SchemaNode, string>();
  readonly #known = new Map<SchemaNode, Map<string, string>>();
  readonly #writers = new Map<string, () => JsonSchema>();

  constructor(model: Model) {
    this.schemas = new Schemas(model);
    for (const named of model.namedSchemas) this.#declared.set(this.schemas.node(named), named.name);
    for (const node of this.#declared.keys()) this.#refer(node, PLAIN);
  }

  /** A schema for use in an operation. A merge patch gets the looser schema that the server holds it to. */
  use(at: SchemaAt, isPatch = false): JsonSchema {
    const node = this.schemas.node(at);
    const reading = { ...PLAIN, isPatch };
    return this.#declared.has(node) ? { $ref: this.#refer(node, reading) } : this.#translate(node, reading);
  }

  /** Adds a schema that is not the definition's, and gives its reference. */
  add(wanted: string, write: () => JsonSchema): string {
    const name = this.#names.claim(componentName(wanted));
    this.#writers.set(name, write);
    return `#/components/schemas/${name}`;
  }

  write(): { [name: string]: JsonSchema } {
    // Writing one schema may add others, which the loop then reaches.
    const written: [string, JsonSchema][] = [];
    for (const [name, write] of this.#writers) written.push([name, write()]);
    return Object.fromEntries(written);
  }

  #translate(node: SchemaNode, reading: Reading): JsonSchema {
    return translate(node, reading, (target, inner) => this.#refer(target, inner));
  }

  #refer(node: SchemaNode, asked: Reading): string {
    const reading = { ...enter(asked, node), isPatch: asked.isPatch && (possibleTypes(node)?.has("object") ?? true) };
    const key = readingKey(reading);
    const variants = this.#known.get(node) ?? new Map<string, string>();
    const name = this.#declared.get(node) ?? pointerKeys(node.pointer).at(-1) ?? "schema";
    const reference =
      variants.get(key) ?? this.add(reading.isPatch ? `${name}_patch` : name, () => this.#translate(node, reading));
    this.#known.set(node, variants.set(key, reference));
    return reference;
  }
}
