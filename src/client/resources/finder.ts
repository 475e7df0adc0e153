import type { Model, Resource, SchemaAt } from "../../definition/model.js";
import { httpUrl } from "../http/headers.js";
import type { Addresses } from "./addresses.js";
import { isObject } from "./outline.js";
import { type Shape, Shapes } from "./shapes.js";

type Value = Record<string, unknown>;

interface Found {
  value: Value;
  shape: Shape;
  resource: Resource;
  /** Undefined where the value does not say where it is. */
  url: URL | undefined;
}

/** Finds the resources in a returned value: their schemas say what they may be, and their URLs which they are. */
export class Finder {
  readonly #shapes: Shapes;
  readonly #resources: readonly Resource[];
  readonly #addresses: Addresses;

  constructor(model: Model, addresses: Addresses) {
    this.#shapes = new Shapes(model);
    this.#resources = [...model.resources.values()];
    this.#addresses = addresses;
  }

  /** `places` are where the whole value may be, if it has no `url` of its own. */
  find(data: unknown, at: SchemaAt, base: URL, places: (URL | undefined)[]): Found[] {
    const found: Found[] = [];
    // A queue, because data may be deeper than the stack.
    const queue: { value: Value; shape: Shape }[] = [];
    const enter = (value: unknown, shape: Shape | undefined): void => {
      if (shape && isObject(value)) queue.push({ value, shape });
    };
    enter(data, this.#shapes.at(at));
    for (const { value, shape } of queue) {
      if (Array.isArray(value)) {
        const item = shape.member();
        for (const each of value) enter(each, item);
        continue;
      }
      for (const name in value) if (isObject(value[name])) enter(value[name], shape.member(name));
      if (shape.owners.length === 0 && !shape.isResource) continue;
      const identified = this.#identify(value, shape, base, value === data ? places : []);
      if (identified) found.push(identified);
    }
    return found;
  }

  #identify(value: Value, shape: Shape, base: URL, places: (URL | undefined)[]): Found | undefined {
    const [likeliest] = shape.owners;
    const own = httpUrl(value.url, base);
    const address = shape.isResource ? own : undefined;
    if (address && shape.owners.length === 1 && likeliest) return { value, shape, resource: likeliest, url: address };
    const candidates = likeliest ? shape.owners : this.#resources;
    for (const url of address || !likeliest ? [own] : [own, ...places]) {
      const resource =
        url && candidates.find(({ mappings }) => mappings.some((each) => this.#addresses.matches(each, url)));
      if (resource) return { value, shape, resource, url };
    }
    return likeliest && { value, shape, resource: likeliest, url: address };
  }
}
