import type { Model, Resource, SchemaAt } from "../../definition/model.js";
import { httpUrl } from "../http/headers.js";
import type { Addresses } from "./addresses.js";
import { isObject, type Located, type Outline, Outlines } from "./outline.js";

export interface Found {
  value: Record<string, unknown>;
  resource: Resource;
  /** Undefined where the value does not say where it is. */
  url: URL | undefined;
  isDeclared(property: string): boolean;
}

/** Finds the resources in a returned value: their schemas say what they may be, and their URLs which they are. */
export class Finder {
  readonly #model: Model;
  readonly #addresses: Addresses;
  readonly #outlines: Outlines;
  /** For each schema, the resources that it describes, the likeliest first. */
  readonly #owners = new Map<unknown, Resource[]>();

  constructor(model: Model, addresses: Addresses) {
    this.#model = model;
    this.#addresses = addresses;
    this.#outlines = new Outlines(model);
    const own = (schema: unknown, resource: Resource | undefined): void => {
      const owners = this.#owners.get(schema) ?? [];
      if (resource && !owners.includes(resource)) this.#owners.set(schema, [...owners, resource]);
    };
    for (const { name, schema } of model.namedSchemas) own(schema, model.resources.get(name));
    const hasParams = ({ mappings }: Resource): number => +mappings.some(({ params }) => params.length > 0);
    for (const resource of [...model.resources.values()].sort((a, b) => hasParams(b) - hasParams(a))) {
      for (const { method, responseTypes } of resource.actions.values()) {
        if (!["GET", "PUT", "PATCH"].includes(method)) continue;
        for (const { schema: at } of responseTypes) {
          if (at) own((this.#outlines.target(this.#locate(at)) ?? [at.schema])[0], resource);
        }
      }
    }
  }

  /** `places` are where the whole value may be, if it has no `url` of its own. */
  *find(data: unknown, at: SchemaAt, base: URL, places: (URL | undefined)[]): Generator<Found> {
    // A queue, because data may be deeper than the stack.
    const queue: [unknown, Outline[]][] = [[data, [this.#outlines.of(this.#locate(at))]]];
    for (const [value, outlines] of queue) {
      if (!isObject(value)) continue;
      for (const [name, member] of Object.entries(value)) {
        if (!isObject(member)) continue;
        const schemas = outlines.flatMap(({ properties, others }) => properties.get(name) ?? others);
        if (schemas.length > 0) queue.push([member, [...new Set(schemas.map((each) => this.#outlines.of(each)))]]);
      }
      const identity = Array.isArray(value)
        ? undefined
        : this.#identify(value, outlines, base, value === data ? places : []);
      if (identity)
        yield { ...identity, value, isDeclared: (name) => outlines.some(({ properties }) => properties.has(name)) };
    }
  }

  #identify(
    value: Record<string, unknown>,
    outlines: Outline[],
    base: URL,
    places: (URL | undefined)[],
  ): Pick<Found, "resource" | "url"> | undefined {
    const owners = outlines.flatMap(({ schemas }) => schemas.flatMap((schema) => this.#owners.get(schema) ?? []));
    const isResource = outlines.some((outline) => outline.isResource);
    if (owners.length === 0 && !isResource) return undefined;
    const own = httpUrl(value.url, base);
    const address = isResource ? own : undefined;
    const candidates = owners.length > 0 ? owners : [...this.#model.resources.values()];
    for (const url of address ? [address] : [own, ...(owners.length > 0 ? places : [])]) {
      const resource =
        url && candidates.find(({ mappings }) => mappings.some((each) => this.#addresses.matches(each, url)));
      if (resource) return { resource, url };
    }
    return owners[0] && { resource: owners[0], url: address };
  }

  #locate({ schema, pointer }: SchemaAt): Located {
    return [
      schema,
      this.#model.documents.find((document) => pointer.startsWith(`${document.pointer}/`))?.schema ?? schema,
    ];
  }
}
