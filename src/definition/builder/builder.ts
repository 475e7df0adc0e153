import type { ApiDefinition, Described } from "../types.js";
import { assemble } from "./assemble.js";
import type { DefineOptions, ResourceDraft } from "./options.js";
import { ResourceBuilder } from "./resource-builder.js";

// What RFC 6838 allows in a subtype and a URI allows in a fragment, without the `+` that starts a suffix.
const NAME = /^\w[\w.-]*$/;

/** Writes a definition from conventions: a resource has one mapping, one schema and one media type, all of its name. */
export class Builder {
  readonly name: string;
  private readonly about: Described;
  private readonly resources = new Map<string, ResourceDraft>();

  /** `about` holds the API's `title`, `version`, `description` and `x-*` keys. */
  constructor(name: string, about: Described = {}) {
    this.name = checkedName("An API", name);
    this.about = about;
  }

  define(name: string, mapping: DefineOptions): ResourceBuilder {
    checkedName("A resource", name);
    // Media types ignore case, so two such names would share one.
    const taken = this.resources.get(name.toLowerCase());
    if (taken) throw new Error(`The resource "${taken.name}" is already defined`);
    if ((mapping?.path ?? mapping?.template ?? mapping?.url) === undefined) {
      throw new TypeError(`The resource "${name}" needs a path, a template or a url, as in { path: "/${name}" }`);
    }
    const draft: ResourceDraft = { name, mapping, actions: new Map() };
    this.resources.set(name.toLowerCase(), draft);
    return new ResourceBuilder(draft);
  }

  /** PBX's way to ask that the API describe itself at `/`. Every server does, so the definition needs no more. */
  reflect(): this {
    return this;
  }

  /** The definition so far, as new, plain JSON data. */
  get api(): ApiDefinition {
    return JSON.parse(JSON.stringify({ ...this.about, ...assemble(this.name, [...this.resources.values()]) }));
  }
}

function checkedName(what: string, name: string): string {
  if (typeof name === "string" && NAME.test(name)) return name;
  throw new TypeError(
    `${what}'s name goes into media types, so it holds only letters, digits, "_", "-" and "."; ${JSON.stringify(name)} does not`,
  );
}
