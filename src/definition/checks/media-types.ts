import { closest } from "../../validator/suggest.js";
import { parseMediaType } from "../media-type.js";
import type { Action, Model } from "../model.js";
import { keywordOf } from "../resolve.js";
import type { Findings } from "./fault.js";
import type { Salvage } from "./shape.js";
import { quote } from "./suggest.js";

const VENDOR_JSON = /\/vnd\..*\+json$/;
const HEADER_TEXT = /^[\t -~]*$/;
const NO_MEDIA_TYPE = 'must be a media type, such as "application/json"';

/** Checks each `mediaType` of the named schemas, and gives them as written. */
export function checkNamedTypes({ documents, namedSchemas }: Model, findings: Findings): string[] {
  const owners = new Map<string, { type: string; pointer: string }>();
  for (const { schema, pointer } of [...documents, ...namedSchemas]) {
    const type = keywordOf(schema, "mediaType");
    if (type === undefined) continue;
    const key = typeof type === "string" && HEADER_TEXT.test(type) ? parseMediaType(type)?.key : undefined;
    const owner = owners.get(key ?? "");
    if (key === undefined) findings.error(`${pointer}/mediaType`, NO_MEDIA_TYPE);
    else if (owner) findings.error(`${pointer}/mediaType`, `${owner.pointer} has this media type already`);
    else owners.set(key, { type: String(type), pointer });
  }
  return [...owners.values()].map(({ type }) => type);
}

export function checkTypes(action: Action, named: readonly string[], salvage: Salvage, findings: Findings): void {
  for (const side of ["request", "response"] as const) {
    const pointer = `${action.pointer}/${side}`;
    const { type: written, schema } = action.definition[side] ?? {};
    const resolved = side === "request" ? action.requestTypes : action.responseTypes;
    const seen = new Set<string>();

    for (const [index, type] of [written ?? []].flat().entries()) {
      if (typeof type !== "string") continue;
      const at = Array.isArray(written) ? `${pointer}/type/${index}` : `${pointer}/type`;
      const parsed = HEADER_TEXT.test(type) && resolved.find((representation) => representation.type === type);
      if (!parsed) findings.error(at, NO_MEDIA_TYPE);
      else if (seen.has(parsed.key)) findings.warn(at, "is in the list twice");
      else if (!parsed.schema && VENDOR_JSON.test(parsed.essence)) findings.error(at, noSchemaFor(type, named));
      if (parsed) seen.add(parsed.key);
    }

    const beside = `${pointer}/schema`;
    if (schema === undefined || !salvage.isIntact(pointer)) continue;
    if (written === undefined) {
      findings.error(
        beside,
        'would never be checked, because no "type" is beside it; add one, such as "application/json"',
      );
    } else if (resolved.length > 0 && resolved.every((type) => type.schema?.pointer !== beside)) {
      findings.warn(beside, `is not used, because ${resolved[0]?.schema?.pointer} has the media type`);
    }
  }
}

function noSchemaFor(type: string, named: readonly string[]): string {
  const stem = `${type.split(";")[0]};`;
  const meant = named.find((other) => `${other};`.startsWith(stem)) ?? closest(type, named);
  const advice = meant
    ? `did you mean ${quote(meant)}?`
    : 'give a named schema this "mediaType", or add a "schema" beside it';
  return `no schema has the media type ${quote(type)}; ${advice}`;
}
