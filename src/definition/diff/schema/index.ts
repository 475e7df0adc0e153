import type { SchemaNode } from "../../../validator/node.js";
import type { Model, SchemaAt } from "../../model.js";
import { Schemas } from "../../schemas.js";
import type { Detail, Impact } from "../change.js";
import type { Direction } from "./comparison.js";
import type { Finding, Level } from "./finding.js";
import { compareParameter } from "./parameters.js";
import { Sameness } from "./sameness.js";
import { Search, type Shared } from "./search.js";
import { sliceOf } from "./slice.js";

/** What a schema is for. A parameter is part of a request, and arrives as text. */
export type Use = Direction | "patch" | "parameter";

const IMPACTS: Record<Level, Impact> = { certain: "breaking", unsure: "unknown", harmless: "compatible" };
const ANYTHING: SchemaAt = { schema: true, pointer: "#" };

/** Compares the schemas of an old definition with those of a new one. */
export class SchemaDiff {
  readonly #old: Schemas;
  readonly #new: Schemas;
  readonly #shared: Shared;
  readonly #done = new Map<string, Finding[]>();

  constructor(before: Model, after: Model) {
    this.#old = new Schemas(before);
    this.#new = new Schemas(after);
    this.#shared = { schemas: this.#new, sameness: new Sameness([before, after].flatMap(overriddenAnchors)) };
  }

  /** Without a schema, anything passes. */
  compare(use: Use, where: string, before: SchemaAt = ANYTHING, after: SchemaAt = ANYTHING): Detail[] {
    const key = JSON.stringify([use, before.pointer, after.pointer]);
    const findings = this.#done.get(key) ?? this.#find(use, this.#old.node(before), this.#new.node(after));
    this.#done.set(key, findings);
    return findings.map(({ level, path, text, origin, unless }) => ({
      impact: IMPACTS[level],
      where: where + path,
      message: text,
      pointer: origin?.pointer ?? after.pointer,
      ...(unless === undefined ? {} : { unless }),
    }));
  }

  /** Whether an old parameter took this text. */
  tookText(parameter: SchemaAt, text: string): boolean {
    const { test } = this.#old.validator(this.#old.node(parameter), { formats: true });
    return test(text) || (/^-?[\d.]+$/.test(text) && test(Number(text)));
  }

  #find(use: Use, before: SchemaNode, after: SchemaNode): Finding[] {
    if (this.#shared.sameness.test(before, after)) return [];
    const direction = use === "response" ? use : "request";
    const run = (givesOld: boolean): Finding[] => {
      const comparison = new Search(this.#shared).comparison({ givesOld, direction, isPatch: use === "patch" });
      const [given, wanted] = givesOld ? [before, after] : [after, before];
      if (use === "parameter" && givesOld) return compareParameter(comparison, given, wanted);
      return comparison.covers(sliceOf([given]), [wanted]);
    };
    // Old requests must pass the new schema, and new responses the old one. The other way shows what else changed.
    const harms = run(direction === "request");
    const topicOf = ({ path, topic, text }: Finding): string => `${path} ${topic ?? text}`;
    const told = new Set(harms.map(topicOf));
    const others = run(direction !== "request").filter((finding) => !told.has(topicOf(finding)));
    return [...harms, ...others.map(({ unless, ...finding }): Finding => ({ ...finding, level: "harmless" }))];
  }
}

function overriddenAnchors({ definition }: Model): string[] {
  const declared = JSON.stringify(definition).matchAll(/"\$dynamicAnchor":"([^"]*)"|"\$recursiveAnchor":true/g);
  const names = [...declared].map(([, name = ""]) => name);
  return [...new Set(names.filter((name, index) => names.indexOf(name) < index))];
}
