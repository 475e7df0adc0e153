import type { Place } from "./place.js";

/** The ids and anchors of one document. Where one is repeated, the first holds. */
export class DocumentIndex {
  readonly resources = new Map<string, Place>();
  readonly #anchors = new Map<Place, Map<string, Place>>();
  readonly #dynamicAnchors = new Map<Place, Map<string, Place>>();

  constructor(root: Place) {
    const places = new Set([root]);
    for (const place of places) {
      this.#note(place);
      for (const subschema of place.subschemas()) if (mayHaveName(subschema.schema, 0)) places.add(subschema);
    }
  }

  anchor(resource: Place, name: string): Place | undefined {
    return this.#anchors.get(resource)?.get(name);
  }

  dynamicAnchors(resource: Place): ReadonlyMap<string, Place> {
    return tableOf(this.#dynamicAnchors, resource);
  }

  #note(place: Place): void {
    const { resource } = place;
    if (resource === place) keepFirst(this.resources, place.base, place);
    for (const name of place.anchors) keepFirst(tableOf(this.#anchors, resource), name, place);
    const isRecursive = resource === place && place.written("$recursiveAnchor") === true;
    const dynamic = isRecursive ? "" : place.written("$dynamicAnchor");
    if (typeof dynamic === "string") keepFirst(tableOf(this.#dynamicAnchors, resource), dynamic, place);
  }
}

const NAMING = new Set(["id", "$id", "$anchor", "$dynamicAnchor", "$recursiveAnchor"]);
/** Past this depth a schema may well contain itself, which places can tell and this glance cannot. */
const DEEPEST_GLANCE = 32;

/** Most of a document names nothing, and a glance at its data is much cheaper than making its places. */
function mayHaveName(data: unknown, depth: number): boolean {
  if (depth > DEEPEST_GLANCE) return true;
  for (const key of Object.keys(data as object)) {
    const member = (data as Record<string, unknown>)[key];
    if (typeof member === "object" ? member !== null && mayHaveName(member, depth + 1) : NAMING.has(key)) return true;
  }
  return false;
}

function tableOf(tables: Map<Place, Map<string, Place>>, resource: Place): Map<string, Place> {
  const table = tables.get(resource) ?? new Map<string, Place>();
  tables.set(resource, table);
  return table;
}

function keepFirst(table: Map<string, Place>, name: string, place: Place): void {
  if (!table.has(name)) table.set(name, place);
}
