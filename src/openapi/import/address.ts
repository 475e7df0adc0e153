import { type Members, unlessEmpty } from "../document.js";
import { identifier, Names } from "../names.js";
import { type Found, textOf } from "./found.js";
import type { Parameters } from "./parameters.js";
import { decoded } from "./references.js";
import type { Source } from "./source.js";

/** The part of a mapping that says where it is. */
export interface Address {
  readonly path?: string;
  readonly template?: string;
  readonly params?: { [name: string]: Members };
}

/** An OpenAPI path as a mapping's. Query keys that are written into the path are added to `parameters`. */
export function readAddress(written: string, item: Found, parameters: Parameters, source: Source): Address | undefined {
  const [, bare = "", query, fragment] =
    /^((?:\{[^{}?]*\}|[^?#{]|\{(?!\?))*)(?:(\{?\?[^#]*))?(#.*)?$/s.exec(written.trim()) ?? [];
  if (fragment) source.lose(item, `"${fragment}" is left out of the path: it never reaches a server`);
  if (query) addQuery(query, item, parameters, source);
  const path = `/${bare.replace(/^https?:\/\/[^/]*/i, "").replace(/^\/+|(?<=\/)\/+$/g, "")}`.replace(
    /(?<=\/):(\w+)/g,
    (text, name: string) => (parameters.path.has(name) ? `{${name}}` : text),
  );
  if (/\/(\.|%2e){1,2}(\/|$)/i.test(path))
    return source.lose(item, 'is left out: callers resolve "." and ".." in a path');
  if (path.includes("}{")) return source.lose(item, "is left out: nothing in the path shows where one parameter ends");

  const names = new Names();
  const params: [string, Members][] = [];
  const unused = new Map(parameters.path);
  const parts = path.split(/\{([^{}/]+)\}/).map((part, index) => {
    if (index % 2 === 0) return literal(part, index > 0);
    const declared = parameters.path.has(part) ? part : part.replace(/^[+*]+|[+*]$|[:=].*/s, "").trim();
    if (/^[+*]|[+*]$/.test(part)) source.lose(item, `{${part}} matches one segment, so a slash in it must be escaped`);
    const parameter = parameters.path.get(declared);
    const name = names.claim(identifier(declared, "param"));
    if (parameter && name !== declared)
      source.lose(parameter.found, `is renamed "${name}", a name that a template can have`);
    if (parameter) params.push([name, parameter.schema]);
    unused.delete(declared);
    const style = parameter && textOf(parameter.found, "style");
    return `${style === "label" ? "." : style === "matrix" ? `;${literal(declared, false)}=` : ""}:${name}`;
  });
  for (const { found } of unused.values()) source.lose(found, `is left out of ${written}, which has no such parameter`);
  if (parts.length === 1) return { path: parts.join("") };
  const declared = unlessEmpty(Object.fromEntries(params));
  return { template: parts.join(""), ...(declared && { params: declared }) };
}

/** Escapes what a template would misread: a colon, and a letter that would lengthen the name before it. */
function literal(text: string, followsParameter: boolean): string {
  const segments = text.replace(/\p{Cs}/gu, "\ufffd").split("/");
  const escaped = segments
    .map((part) => encodeURIComponent(decoded(part)).replace(/%(2[46BC]|3[BD]|40)/g, decoded))
    .join("/");
  return followsParameter
    ? escaped.replace(/^\w/, (letter) => `%${letter.charCodeAt(0).toString(16).toUpperCase()}`)
    : escaped;
}

function addQuery(query: string, item: Found, parameters: Parameters, source: Source): void {
  source.lose(item, `"${query}" is no part of a path; its keys become query keys`);
  const isOptional = query.startsWith("{");
  const pairs = new URLSearchParams(isOptional ? query.replace(/[{}*]/g, "").replaceAll(",", "&") : query);
  for (const [name, value] of pairs) {
    if (parameters.query.has(name)) continue;
    const isFixed = value !== "" && !value.includes("{");
    parameters.query.set(name, {
      name,
      schema: { type: "string", ...(isFixed && { const: value }) },
      required: !isOptional,
    });
  }
}
