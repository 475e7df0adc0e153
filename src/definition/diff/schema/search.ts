import type { Json, SchemaNode } from "../../../validator/node.js";
import type { Schemas } from "../../schemas.js";
import type { Comparison, Mode } from "./comparison.js";
import { distinct, type Finding, found, severity } from "./finding.js";
import type { Sameness } from "./sameness.js";
import { groupOf, KINDS, type Slice } from "./slice.js";
import { compareValues } from "./values.js";

/** Unions inside unions multiply, so one pair of schemas gets this many steps, and this much of the stack. */
const MAX_STEPS = 50_000;
const MAX_DEPTH = 150;

/** What all the comparisons of two definitions share. */
export interface Shared {
  readonly sameness: Sameness;
  /** A validator follows the nodes that it is given, so one compiler serves both definitions. */
  readonly schemas: Schemas;
}

interface Answer {
  findings: Finding[];
  state: "open" | "assumed" | "closed";
}

/** One search through a pair of schemas. It remembers each question, which is also how it ends on recursive ones. */
export class Search {
  readonly #shared: Shared;
  readonly #answers = new Map<string, Answer>();
  /** The keys of `#answers`, in the order of asking. */
  readonly #asked: string[] = [];
  readonly #ids = new Map<SchemaNode, number>();
  #steps = 0;
  #depth = 0;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  comparison(mode: Mode): Comparison {
    const { sameness, schemas } = this.#shared;
    const options = { formats: true, direction: mode.direction, partial: mode.isPatch ? "patch" : undefined } as const;
    const search = this;
    const comparison: Comparison = {
      ...mode,
      covers: (given, wanted, outer = []) => this.#covers(comparison, given, groupOf(wanted), outer),
      implies: (given, wanted) => this.comparison({ givesOld: false }).covers(given, [wanted]).length === 0,
      isSame: (a, b) => sameness.test(a, b),
      accepts: (node: SchemaNode, value: Json) => schemas.validator(node, options).test(value),
      get whole(): Comparison {
        return mode.isPatch ? search.comparison({ ...mode, isPatch: false }) : comparison;
      },
    };
    return comparison;
  }

  #covers(comparison: Comparison, given: Slice, wanted: SchemaNode[], outer: readonly SchemaNode[]): Finding[] {
    const isKept = (node: SchemaNode): boolean => given.nodes.some((own) => comparison.isSame(own, node));
    if (given.kinds.length === 0 || wanted.length === 0) return [];
    if ((!comparison.direction || given.nodes.length === wanted.length) && wanted.every(isKept)) return [];

    const key = this.#keyOf(comparison, given, wanted, outer);
    const known = this.#answers.get(key);
    if (known?.state === "open") known.state = "assumed";
    if (known) return known.findings;
    const pointer = (comparison.givesOld ? wanted[0] : (given.nodes[0] ?? wanted[0]))?.pointer ?? "#";
    if (++this.#steps > MAX_STEPS || this.#depth >= MAX_DEPTH) {
      return [found("unsure", "the schemas are too intricate to compare", { origin: { pointer, key: "limit" } })];
    }

    const answer: Answer = { findings: [], state: "open" };
    const position = this.#asked.push(key);
    this.#answers.set(key, answer);
    this.#depth++;
    const findings = [...compareValues(comparison, given, wanted, outer), ...this.#overrides(given, wanted)];
    this.#depth--;
    answer.findings = distinct(findings, pointer);
    if (answer.state === "assumed" && findings.length > 0) this.#retract(position, severity(findings));
    answer.state = "closed";
    return answer.findings;
  }

  /** Forgets the milder answers that took a pair to be fine while it was still open. */
  #retract(position: number, worst: number): void {
    for (const key of this.#asked.splice(position)) {
      const findings = this.#answers.get(key)?.findings ?? [];
      if (findings.length === 0 || severity(findings) < worst) this.#answers.delete(key);
      else this.#asked.push(key);
    }
  }

  #overrides(given: Slice, wanted: readonly SchemaNode[]): Finding[] {
    const { sameness } = this.#shared;
    const [has = [], needs = []] = [given.nodes[0], wanted[0]].map((node) => node && sameness.overridesOf(node));
    const isKept = needs.every((node, index) =>
      node && has[index] ? sameness.test(has[index], node) : node === has[index],
    );
    const origin = { pointer: wanted[0]?.pointer ?? "#", key: "dynamic" };
    return isKept ? [] : [found("unsure", "what a dynamic reference leads to changed", { origin })];
  }

  #keyOf(mode: Mode, given: Slice, wanted: readonly SchemaNode[], outer: readonly SchemaNode[]): string {
    const idOf = (node: SchemaNode): number => this.#ids.get(node) ?? this.#ids.set(node, this.#ids.size).size - 1;
    const lists = [given.nodes, given.excluded, given.settled, wanted, outer].map((nodes) => nodes.map(idOf));
    const kinds = given.kinds.map((kind) => KINDS.indexOf(kind));
    return [mode.givesOld, mode.direction, mode.isPatch === true, kinds, ...lists].join("|");
  }
}
