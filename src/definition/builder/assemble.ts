import { BASE_SCHEMA_ID } from "../base-schema.js";
import type { ApiDefinition } from "../types.js";
import { type Naming, writeAction } from "./actions.js";
import { nested } from "./nest.js";
import type { ResourceDraft, ResourceSchema } from "./options.js";
import { paramsWriter } from "./params.js";

/** Turns what a Builder was told into a definition. */
export function assemble(api: string, drafts: readonly ResourceDraft[]): ApiDefinition {
  const resources = drafts.map((draft) => ({ ...draft, schema: draft.schema && nested(draft.name, draft.schema) }));
  const sent = sentResources(resources);
  const typeOf = (name: string): string => `application/vnd.${api}.${name}+json;version=1.0`;
  const naming: Naming = {
    typeOf,
    // A collection's type is its list's, unless it is also sent as a resource.
    listTypeOf: (owner, item) => typeOf(sent.has(owner) ? `${owner}.${item}-list` : owner),
  };
  const paramsOf = paramsWriter(resources);
  const id = `urn:${api}`;
  return {
    mappings: byName(resources, (draft) => ({ resource: draft.name, ...draft.mapping, params: paramsOf(draft) })),
    resources: byName(resources, ({ name, actions }) => ({
      actions: Object.fromEntries([...actions].map(([as, action]) => [as, writeAction(name, action, naming)])),
    })),
    schema: {
      id: id === BASE_SCHEMA_ID ? `${id}:api` : id,
      definitions: byName(
        resources.filter(({ name }) => sent.has(name)),
        ({ name, schema }) => writeSchema(typeOf(name), schema),
      ),
    },
  };
}

function byName<T>(resources: readonly ResourceDraft[], write: (draft: ResourceDraft) => T): Record<string, T> {
  return Object.fromEntries(resources.map((draft) => [draft.name, write(draft)]));
}

/** The names of the resources that need a schema: those that have one, or are in a body. */
function sentResources(resources: readonly ResourceDraft[]): Set<string> {
  const defined = new Set(resources.map(({ name }) => name));
  const sent = new Set(resources.filter(({ schema }) => schema).map(({ name }) => name));
  for (const { name: owner, actions } of resources) {
    for (const [as, { takes, patches, returns, lists }] of actions) {
      for (const name of [takes, patches, returns, lists].filter((name) => name !== undefined)) {
        if (!defined.has(name)) {
          throw new Error(
            `The action "${as}" of "${owner}" names the resource "${name}", which is not defined. These are: ${[...defined].join(", ")}`,
          );
        }
        sent.add(name);
      }
    }
  }
  return sent;
}

function writeSchema(mediaType: string, { extends: parents, ...schema }: ResourceSchema = {}): ResourceSchema {
  const base = { $ref: `${BASE_SCHEMA_ID}#resource` };
  return { extends: parents === undefined ? base : [base, parents].flat(), mediaType, type: "object", ...schema };
}
