import { escapeKey, isObject, type JsonObject, own } from "../json.js";
import type { JsonSchema, Keywords, SchemaNode } from "../node.js";
import { type Dialect, NAMED_SUBSCHEMAS, refHidesSiblings, SUBSCHEMAS } from "./dialect.js";
import { resolveAddress, splitReference } from "./uri.js";

/** A document, and what its places need of the registry that holds it. */
export interface SchemaDocument {
  readonly uri: string;
  readonly pointer: string;
  /** Where `$schema` is absent or unknown. */
  readonly dialect: Dialect;
  /** Whether it is part of an API's definition. */
  readonly inApi: boolean;
  dialectNamed(uri: string): Dialect | undefined;
  resolve(reference: string, from: Place): Place | undefined;
  read(place: Place, into: Keywords): void;
  dynamicAnchors(resource: Place): ReadonlyMap<string, Place>;
}

/** A position in a schema document. Places are made as they are reached, so what is never used costs nothing. */
export class Place implements SchemaNode {
  readonly schema: JsonSchema;
  readonly document: SchemaDocument;
  readonly parent: Place | undefined;
  readonly key: string;
  readonly dialect: Dialect;
  /** The nearest place that has an address of its own, or else the document's root. */
  readonly resource: Place;
  readonly base: string;
  /** Whether this holds schemas by name, as `properties` does, and so is not one itself. */
  readonly isTable: boolean;
  #children: Map<string, Place> | undefined;
  #keywords: Keywords | undefined;

  constructor(schema: unknown, document: SchemaDocument, parent?: Place, key = "") {
    this.schema = schema as JsonSchema;
    this.document = document;
    this.parent = parent;
    this.key = key;
    this.isTable = parent !== undefined && !parent.isTable && NAMED_SUBSCHEMAS.has(key);
    // Nearly every place has none of these, and a look that ignores inheritance says so soonest.
    const { $schema, $id, id } = (this.isTable ? undefined : (schema as JsonObject | undefined)) ?? {};
    const declared = $schema === undefined ? undefined : own(schema, "$schema");
    const named = typeof declared === "string" ? document.dialectNamed(declared) : undefined;
    this.dialect = named ?? parent?.dialect ?? document.dialect;
    const address = typeof $id === "string" || typeof id === "string" ? this.id?.split("#", 1)[0] : undefined;
    const outerBase = parent?.base ?? document.uri;
    this.base = address ? resolveAddress(address, outerBase) : outerBase;
    this.resource = parent && this.base === outerBase ? parent.resource : this;
  }

  get pointer(): string {
    let path = "";
    for (let place: Place = this; place.parent; place = place.parent) path = `/${escapeKey(place.key)}${path}`;
    return this.document.pointer + path;
  }

  get keywords(): Keywords {
    if (!this.#keywords) {
      // Stored first, because reading `extends` may lead back here.
      this.#keywords = {};
      this.document.read(this, this.#keywords);
    }
    return this.#keywords;
  }

  get dynamicAnchors(): ReadonlyMap<string, Place> {
    return this.document.dynamicAnchors(this.resource);
  }

  get id(): string | undefined {
    if (this.isTable) return undefined;
    // A root keeps its id under either spelling and beside a $ref: real schemas count on both.
    const id = this.parent
      ? (this.written("$id") ?? this.written("id"))
      : (this.written("id") ?? own(this.schema, "$id") ?? own(this.schema, "id"));
    if (typeof id !== "string") return undefined;
    return this.parent && refHidesSiblings(this.dialect) && this.written("$ref") !== undefined ? undefined : id;
  }

  /** The names by which a fragment finds this place. */
  get anchors(): string[] {
    const names = [this.written("$anchor"), this.written("$dynamicAnchor"), splitReference(this.id ?? "")[1]];
    return names.filter((name): name is string => typeof name === "string" && name !== "");
  }

  /** The value of a keyword that this place's dialect has. */
  written(keyword: string): unknown {
    return this.dialect.keywords.has(keyword) ? own(this.schema, keyword) : undefined;
  }

  /** Whether any place inside this one has been reached. */
  get hasChildren(): boolean {
    return this.#children !== undefined;
  }

  child(key: string): Place {
    this.#children ??= new Map();
    let child = this.#children.get(key);
    if (!child) {
      const schema = own(this.schema, key);
      child = this.#enclosing(schema) ?? new Place(schema, this.document, this, key);
      this.#children.set(key, child);
    }
    return child;
  }

  /** A schema built in code, or in YAML, may contain itself. That is taken as a reference. */
  #enclosing(schema: unknown): Place | undefined {
    if (typeof schema !== "object") return undefined;
    let place: Place | undefined = this;
    while (place && place.schema !== schema) place = place.parent;
    return place;
  }

  descend(keys: readonly string[]): Place | undefined {
    let place: Place = this;
    for (const key of keys) {
      if (own(place.schema, key) === undefined) return undefined;
      place = place.child(key);
    }
    return place;
  }

  /** The object schemas written directly inside this one, used or not. */
  subschemas(): Place[] {
    const found: Place[] = [];
    if (!isObject(this.schema)) return found;
    for (const keyword of Object.keys(this.schema)) {
      const value = this.schema[keyword] as JsonObject;
      if (typeof value !== "object" || value === null) continue;
      const isTable = NAMED_SUBSCHEMAS.has(keyword);
      if (!isTable && !SUBSCHEMAS.has(keyword)) continue;
      const child = this.child(keyword);
      if (!isTable && !Array.isArray(value)) found.push(child);
      else for (const key of Object.keys(value)) if (isObject(value[key])) found.push(child.child(key));
    }
    return found;
  }
}
