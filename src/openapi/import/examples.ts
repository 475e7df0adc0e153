import type { Members } from "../document.js";
import { child, type Found, field, textOf } from "./found.js";
import type { Source } from "./source.js";

/** Ends examples that refer to each other. */
const MAX_HOPS = 3;

/** OpenAPI takes an example literally, but authors who write a reference to a component in one mean that component. */
export function readExample(found: Found, source: Source, hops = MAX_HOPS): unknown {
  const copy = source.copy(found);
  if (typeof copy !== "object" || hops === 0 || !JSON.stringify(copy).includes('"$ref":"#/components/')) return copy;
  if (textOf(found, "$ref")?.startsWith("#/components/")) {
    const target = source.target(found);
    const isWrapped = target && /^#\/components\/examples\/[^/]*$/.test(target.pointer);
    return target && readExample(isWrapped ? child(target, "value") : target, source, hops - 1);
  }
  const entries = Object.keys(copy as Members).map((key) => [
    key,
    readExample(child(found, key), source, hops) ?? null,
  ]);
  return Array.isArray(copy) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** The values that a parameter or a media type gives as `example` and `examples`. */
export function readExamples(owner: Found, source: Source): unknown[] {
  const single = field(owner, "example") === undefined ? [] : [child(owner, "example")];
  const isList = Array.isArray(field(owner, "examples"));
  const several = isList
    ? source.items(owner, "examples")
    : source.entries(owner, "examples").flatMap(([, written]) => {
        const example = source.object(written);
        if (!example) return [];
        source.loseRest(example, ["summary", "description", "value", "dataValue"]);
        return child(example, field(example, "dataValue") === undefined ? "value" : "dataValue");
      });
  return [...single, ...several].map((found) => readExample(found, source)).filter((value) => value !== undefined);
}

/** Puts examples ahead of those that a schema has. */
export function withExamples(schema: Members, examples: readonly unknown[]): Members {
  return examples.length > 0
    ? { ...schema, examples: [...examples, ...((schema.examples as unknown[]) ?? [])] }
    : schema;
}
