import { isObject } from "../../validator/json.js";
import type { JsonSchema, Keywords, SchemaNode } from "../../validator/node.js";
import { possibleTypes } from "../../validator/outline.js";
import { defined, type Members, unlessEmpty } from "../document.js";
import { enter, type Reading } from "./reading.js";

type Refer = (target: SchemaNode, reading: Reading) => string;
type Write = (node: SchemaNode) => JsonSchema;

const isText = (value: unknown): boolean => typeof value === "string";

/** What only describes, and is copied where its value has the right shape. */
const ANNOTATIONS = new Map<string, (value: unknown) => boolean>([
  ["title", isText],
  ["description", isText],
  ["$comment", isText],
  ["contentMediaType", isText],
  ["contentEncoding", isText],
  ["deprecated", (value) => typeof value === "boolean"],
  ["examples", Array.isArray],
  ["xml", isObject],
  ["externalDocs", isObject],
]);

const SAME_SPELLING = [
  ...["enum", "minLength", "maxLength", "minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum"],
  ...["multipleOf", "minItems", "maxItems", "uniqueItems", "readOnly", "writeOnly"],
] as (keyof Keywords)[];

const RENAMED_FORMATS = new Map<string | undefined, string>([
  ["host-name", "hostname"],
  ["ip-address", "ipv4"],
]);
const TIME_WITHOUT_ZONE = "^([01]\\d|2[0-3]):[0-5]\\d:([0-5]\\d|60)(\\.\\d+)?$";

/** Writes a schema of any draft as 2020-12. It reads the validator's view, so both take a keyword to mean the same. */
export function translate(node: SchemaNode, outer: Reading, refer: Refer): JsonSchema {
  const { keywords, schema } = node;
  if (keywords.never || schema === true) return !keywords.never;
  const reading = enter(outer, node);
  const alike: Write = (part) => translate(part, reading, refer);
  const whole: Write = (part) => translate(part, { ...reading, isPatch: false }, refer);
  const dynamic = keywords.dynamicRef && (reading.scope.get(keywords.dynamicRef.anchor) ?? keywords.dynamicRef.initial);
  const targets = [keywords.ref, dynamic].filter((target) => target !== undefined);
  const [first, ...others] = targets.map((target) => ({ $ref: refer(target, reading) }));
  const [anyOf, loosened] = [keywords.anyOf, reading.isPatch ? keywords.oneOf : undefined].filter(Boolean);
  const { minContains, maxContains } = keywords;
  const contains = keywords.contains && defined({ contains: whole(keywords.contains), minContains, maxContains });

  return defined({
    ...first,
    ...annotations(schema),
    type: keywords.types && oneOrMore([...new Set(keywords.types)]),
    ...Object.fromEntries(SAME_SPELLING.filter((name) => name in keywords).map((name) => [name, keywords[name]])),
    format: RENAMED_FORMATS.get(keywords.format) ?? keywords.format,
    const: keywords.const?.value,
    pattern: keywords.pattern && sourceOf(keywords.pattern),
    allOf: unlessEmpty([
      ...others,
      ...(keywords.allOf?.map(alike) ?? []),
      ...(loosened ? [{ anyOf: loosened.map(alike) }] : []),
      // A double negation keeps the verdict and hides the matches from `unevaluatedItems`, as 2019-09 does.
      ...(contains && keywords.containsEvaluatesNothing ? [{ not: { not: contains } }] : []),
      ...(keywords.format === "partial-time" ? [{ pattern: TIME_WITHOUT_ZONE }] : []),
    ]),
    anyOf: anyOf?.map(alike),
    ...(reading.isPatch ? patchKeywords(node, alike) : wholeKeywords(node, whole)),
    propertyNames: keywords.propertyNames && whole(keywords.propertyNames),
    prefixItems: unlessEmpty(keywords.prefixItems?.map(whole) ?? []),
    ...subschemas(keywords, ["items", "unevaluatedItems"], whole),
    ...(keywords.containsEvaluatesNothing ? {} : contains),
  });
}

/** What holds for a whole document and not for a patch. */
function wholeKeywords(owner: SchemaNode, write: Write): Members {
  const { keywords } = owner;
  return {
    oneOf: keywords.oneOf?.map(write),
    ...subschemas(keywords, ["not", "if", "then", "else"], write),
    required: unlessEmpty([...new Set(keywords.required)]),
    ...members(owner, write),
    dependentRequired: keywords.dependentRequired && Object.fromEntries(keywords.dependentRequired),
    dependentSchemas: keywords.dependentSchemas && mapped(keywords.dependentSchemas, write),
    ...subschemas(keywords, ["unevaluatedProperties"], write),
    minProperties: keywords.minProperties,
    maxProperties: keywords.maxProperties,
    default: keywords.default?.value,
  };
}

/** In a merge patch nothing is required, and null removes a property that the document can do without. */
function patchKeywords(owner: SchemaNode, write: Write): Members {
  return members(owner, (node, name) => {
    const isKept = name !== undefined && owner.keywords.required?.includes(name);
    if (isKept || node.keywords.never || node.keywords.readOnly || node.schema === true) return write(node);
    return possibleTypes(node)?.has("null") ? write(node) : { anyOf: [write(node), { type: "null" }] };
  });
}

function members(owner: SchemaNode, write: (node: SchemaNode, name?: string) => JsonSchema): Members {
  const { keywords, schema } = owner;
  // What comes through `extends` is checked there. It is only named here, to get past `additionalProperties`.
  const own = (keyword: string, node: SchemaNode, name?: string): JsonSchema =>
    (schema as Members).extends && !node.pointer.startsWith(`${owner.pointer}/${keyword}/`) ? {} : write(node, name);
  const patterned = keywords.patternProperties
    ?.toReversed()
    .map(({ pattern, node }) => [sourceOf(pattern), own("patternProperties", node)]);
  return {
    properties: keywords.properties && mapped(keywords.properties, (node, name) => own("properties", node, name)),
    patternProperties: patterned && Object.fromEntries(patterned),
    additionalProperties: keywords.additionalProperties && write(keywords.additionalProperties),
  };
}

function annotations(schema: JsonSchema): Members {
  const written = schema as Members;
  const kept = Object.entries(written).filter(([key, value]) => key.startsWith("x-") || ANNOTATIONS.get(key)?.(value));
  const copied = Object.fromEntries(kept);
  return written.example === undefined ? copied : { examples: [written.example], ...copied };
}

function subschemas(keywords: Keywords, names: (keyof Keywords)[], write: Write): Members {
  return Object.fromEntries(names.map((name) => [name, keywords[name] && write(keywords[name] as SchemaNode)]));
}

const mapped = (nodes: Map<string, SchemaNode>, write: (node: SchemaNode, name: string) => JsonSchema): Members =>
  Object.fromEntries([...nodes].map(([name, node]) => [name, write(node, name)]));

const oneOrMore = <T>(values: T[]): T | T[] | undefined => (values.length === 1 ? values[0] : values);

/** `RegExp` escapes each slash for the sake of literals. */
const sourceOf = ({ source }: RegExp): string => source.replace(/\\./g, (pair) => (pair === "\\/" ? "/" : pair));
