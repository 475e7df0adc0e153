import { own } from "../json.js";
import type { Keywords } from "../node.js";
import type { Place } from "./place.js";
import type { KeywordReader, Reader } from "./reader.js";

/** The keywords about objects and arrays. */
export const structureReaders: Record<string, KeywordReader> = {
  properties(reader) {
    const properties = reader.schemaTable();
    reader.set("properties", properties);
    if (!reader.allows("3")) return;
    const names: string[] = [];
    for (const [name, place] of properties) if (saysRequired(place)) names.push(name);
    addRequired(reader.into, names);
  },
  required(reader) {
    if (typeof reader.value === "boolean" && reader.allows("3")) return;
    if (reader.place.dialect.draft === "3") reader.expected("true or false in draft 3");
    else addRequired(reader.into, reader.names());
  },
  patternProperties(reader) {
    const entries = [...reader.schemaTable()].flatMap(([source, node]) => {
      const pattern = reader.regExp(source, source);
      return pattern ? [{ pattern, node }] : [];
    });
    reader.set("patternProperties", entries);
  },
  additionalProperties: (reader) => reader.set("additionalProperties", reader.schema()),
  unevaluatedProperties: (reader) => reader.set("unevaluatedProperties", reader.schema()),
  propertyNames: (reader) => reader.set("propertyNames", reader.schema()),
  minProperties: (reader) => reader.set("minProperties", reader.count()),
  maxProperties: (reader) => reader.set("maxProperties", reader.count()),
  dependentRequired(reader) {
    for (const name of reader.keys()) addDependentNames(reader.into, name, reader.names(name));
  },
  dependentSchemas(reader) {
    for (const name of reader.keys()) addDependentSchema(reader, name);
  },
  dependencies(reader) {
    for (const name of reader.keys()) {
      const needed = own(reader.value, name);
      if (Array.isArray(needed)) addDependentNames(reader.into, name, reader.names(name));
      else if (typeof needed === "string" && reader.allows("3")) addDependentNames(reader.into, name, [needed]);
      else addDependentSchema(reader, name);
    }
  },

  prefixItems: (reader) => reader.set("prefixItems", reader.schemaList()),
  items(reader) {
    if (!Array.isArray(reader.value)) reader.set("items", reader.schema());
    else if (reader.place.dialect.draft === "2020-12" || reader.place.written("prefixItems")) {
      reader.fault('"items" must be one schema here; a list of them goes in "prefixItems"');
    } else reader.set("prefixItems", reader.schemaList(0));
  },
  additionalItems(reader) {
    const node = reader.schema();
    if (Array.isArray(reader.place.written("items"))) reader.set("items", node);
  },
  unevaluatedItems: (reader) => reader.set("unevaluatedItems", reader.schema()),
  contains(reader) {
    reader.set("contains", reader.schema());
    if (reader.place.dialect.draft === "2019-09") reader.set("containsEvaluatesNothing", true);
  },
  minContains: (reader) => reader.set("minContains", reader.count()),
  maxContains: (reader) => reader.set("maxContains", reader.count()),
  minItems: (reader) => reader.set("minItems", reader.count()),
  maxItems: (reader) => reader.set("maxItems", reader.count()),
  uniqueItems: (reader) => reader.set("uniqueItems", reader.flag()),
};

/** Draft 3's `required: true`, on a property or on what it refers to. */
function saysRequired(property: Place): boolean {
  const seen: Place[] = [];
  for (let place: Place | undefined = property; place && !seen.includes(place); ) {
    const required = own(place.schema, "required");
    if (typeof required === "boolean") return required;
    seen.push(place);
    const reference = own(place.schema, "$ref");
    place = typeof reference === "string" ? place.document.resolve(reference, place) : undefined;
  }
  return false;
}

function addRequired(into: Keywords, names: string[] = []): void {
  if (names.length > 0) into.required = into.required ? [...new Set([...into.required, ...names])] : names;
}

function addDependentNames(into: Keywords, name: string, needed: string[] = []): void {
  into.dependentRequired ??= new Map();
  into.dependentRequired.set(name, [...(into.dependentRequired.get(name) ?? []), ...needed]);
}

function addDependentSchema(reader: Reader, name: string): void {
  const node = reader.schema(name);
  if (!node) return;
  reader.into.dependentSchemas ??= new Map();
  const table = reader.into.dependentSchemas;
  const other = table.get(name);
  table.set(name, other ? reader.implied({ allOf: [other, node] }) : node);
}
