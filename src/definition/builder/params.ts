import type { JsonSchema } from "../../validator/node.js";
import { parseTemplate, type Template, writeTemplate } from "../template.js";
import type { MappingDefinition } from "../types.js";
import type { ResourceDraft } from "./options.js";

// These speak of a property in its object, or name a schema, which a copy must not do again.
const NOT_COPIED = new Set(["required", "readOnly", "readonly", "writeOnly", "default", "id", "$id", "$anchor"]);

/**
 * Gives each parameter of a template the schema of the property with its name. In `/blogs/:name/posts/:key`, `name` is
 * looked for in the resource at `/blogs/:name` first, since it is that one's key.
 */
export function paramsWriter(resources: readonly ResourceDraft[]): (of: ResourceDraft) => MappingDefinition["params"] {
  const byShape = new Map(resources.map((draft) => [shapeOf(templateOf(draft)), draft]));
  return (draft) => {
    const template = templateOf(draft);
    const found = template.flatMap((name, index) => {
      if (index % 2 === 0) return [];
      const parent = index < template.length - 2 || template.at(-1) !== "";
      const owner = parent ? byShape.get(shapeOf(template.slice(0, index + 1))) : draft;
      const schema = (owner && propertyOf(owner, templateOf(owner)[index] ?? name)) ?? propertyOf(draft, name);
      return schema === undefined ? [] : [[name, asParameter(schema)] as const];
    });
    return found.length === 0 ? draft.mapping.params : { ...Object.fromEntries(found), ...draft.mapping.params };
  };
}

const templateOf = ({ mapping }: ResourceDraft): Template => parseTemplate(mapping.template ?? "");

const shapeOf = (template: Template): string => writeTemplate(template, () => ":");

function propertyOf({ schema }: ResourceDraft, name: string): JsonSchema | undefined {
  const properties = (schema?.properties ?? {}) as Record<string, JsonSchema>;
  return Object.hasOwn(properties, name) ? properties[name] : undefined;
}

function asParameter(schema: JsonSchema): JsonSchema {
  if (typeof schema !== "object" || schema === null) return schema;
  return Object.fromEntries(Object.entries(schema).filter(([keyword]) => !NOT_COPIED.has(keyword)));
}
