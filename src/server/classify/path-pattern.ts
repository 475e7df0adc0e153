import { parseTemplate, type Template } from "../../definition/template.js";

/**
 * A mapping's path as the router takes it. The router matches whole segments; a segment that mixes text and
 * parameters, such as `:name.:format`, is cut up here.
 */
export class PathPattern {
  /** The same for all paths that the router cannot tell apart. */
  readonly routerPath: string;
  /** Of patterns that match one path, the one with more text is meant. */
  readonly textLength: number = 0;
  readonly #variableSegments: Template[] = [];

  constructor(path: string, hasParameters: boolean) {
    const segments = path.replace(/(?<=.)\/+$/, "").split("/");
    const routerSegments: string[] = [];
    for (const segment of segments) {
      const parts = (hasParameters ? parseTemplate(segment) : [segment]).map(decodeText);
      // To the router `*` is a wildcard and has no escape, and it leaves the escapes of reserved characters alone.
      if (parts.length === 1 && !/\*|%(?:2[346BCF]|3[ABDF]|40)/i.test(segment)) {
        routerSegments.push(parts.join("").replaceAll(":", "::"));
      } else {
        routerSegments.push(`:p${this.#variableSegments.length}`);
        this.#variableSegments.push(parts);
        this.textLength += parts.filter((_, index) => index % 2 === 0).join("").length;
      }
    }
    this.routerPath = routerSegments.join("/");
  }

  /** The parameters' values in order, from the segments that the router found. */
  match(found: readonly string[]): readonly string[] | undefined {
    if (this.textLength === 0 && this.#variableSegments.every(isOneParameter))
      return found.includes("") ? undefined : found;
    const values = this.#variableSegments.map((template, index) => cut(template, found[index] ?? ""));
    return values.every((some) => some !== undefined) ? values.flat() : undefined;
  }
}

const isOneParameter = (template: Template): boolean => template.length === 3;

function decodeText(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Works from the right, so that `a.b.c` gives `:name.:format` the format `c`. */
function cut(template: Template, segment: string): string[] | undefined {
  const [prefix = ""] = template;
  const suffix = template.at(-1) ?? "";
  if (template.length === 1) return segment === prefix ? [] : undefined;
  if (!segment.startsWith(prefix) || !segment.endsWith(suffix)) return undefined;
  let rest = segment.slice(prefix.length, segment.length - suffix.length);
  const values: string[] = [];
  for (let index = template.length - 3; index > 0; index -= 2) {
    const separator = template[index] ?? "";
    const at = rest.lastIndexOf(separator, rest.length - separator.length - 1);
    if (at === -1) return undefined;
    values.unshift(rest.slice(at + separator.length));
    rest = rest.slice(0, at);
  }
  values.unshift(rest);
  return values.includes("") ? undefined : values;
}
