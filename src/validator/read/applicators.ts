import { isObject, own, preview } from "../json.js";
import { closest } from "../suggest.js";
import type { Place } from "./place.js";
import { isSchema, type KeywordReader, type Reader } from "./reader.js";
import { splitReference } from "./uri.js";

/** The keywords that apply other schemas to the same value. */
export const applicatorReaders: Record<string, KeywordReader> = {
  $ref: (reader) => reader.set("ref", target(reader)),
  $dynamicRef(reader) {
    const initial = target(reader);
    if (!initial) return;
    const [, anchor] = splitReference(reader.value as string);
    if (initial.written("$dynamicAnchor") === anchor) reader.set("dynamicRef", { anchor, initial });
    else reader.alsoHolds([initial]);
  },
  $recursiveRef(reader) {
    const initial = target(reader);
    if (initial?.written("$recursiveAnchor") === true) reader.set("dynamicRef", { anchor: "", initial });
    else if (initial) reader.alsoHolds([initial]);
  },
  allOf: (reader) => reader.alsoHolds(reader.schemaList()),
  extends(reader) {
    if (Array.isArray(reader.value)) reader.alsoHolds(reader.schemaList(0));
    else if (isSchema(reader.value)) reader.alsoHolds([reader.schema() as Place]);
    else reader.expected('a schema, such as { "$ref": "#name" }, or a list of them');
  },
  anyOf: (reader) => reader.set("anyOf", reader.schemaList()),
  oneOf: (reader) => reader.set("oneOf", reader.schemaList()),
  not: (reader) => reader.set("not", reader.schema()),
  if: (reader) => reader.set("if", reader.schema()),
  then: (reader) => outcome(reader, "then"),
  else: (reader) => outcome(reader, "else"),
};

function outcome(reader: Reader, keyword: "then" | "else"): void {
  const node = reader.schema();
  if (reader.place.written("if") !== undefined) reader.set(keyword, node);
}

function target(reader: Reader): Place | undefined {
  const reference = reader.text();
  if (reference === undefined) return undefined;
  const found = reader.place.document.resolve(reference, reader.place);
  if (found && isSchema(found.schema)) return found;
  const subject = `${reader.keyword} ${JSON.stringify(reference)}`;
  if (found) return reader.fault(`${subject} points at ${preview(found.schema)}, which is not a schema`);
  return reader.fault(`${subject} points at nothing${hint(reference, reader.place)}`);
}

function hint(reference: string, from: Place): string {
  const [address, fragment] = splitReference(reference);
  const resolve = (other: string): unknown => from.document.resolve(other, from)?.schema;
  if (address && resolve(address) === undefined) return ": no schema has that URI, and none is ever fetched";
  const name = fragment.slice(fragment.lastIndexOf("/") + 1);
  const start = reference.slice(0, Math.max(reference.lastIndexOf("/"), reference.indexOf("#")) + 1);
  const tables = fragment.startsWith("/")
    ? [resolve(start.slice(0, -1))]
    : [resolve(`${address}#/definitions`), resolve(`${address}#/$defs`)];
  const names = tables.filter(isObject).flatMap((table) => Object.keys(table).filter((key) => own(table, key)));
  const meant = closest(name, names);
  return meant === undefined ? "" : `; did you mean ${JSON.stringify(start + meant)}?`;
}
