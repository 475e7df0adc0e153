import type { Keywords, SchemaNode } from "../node.js";
import { and, type Code, choose, exactlyOne, FALSE, join, js, not, or, TRUE } from "./code.js";
import { type Context, flatten, type Group } from "./context.js";
import { has } from "./keys.js";

export type Structure = "object" | "array";

export const unevaluatedOf = (kind: Structure, keywords: Keywords): SchemaNode | undefined =>
  kind === "object" ? keywords.unevaluatedProperties : keywords.unevaluatedItems;

export const evaluatesAll = (kind: Structure, keywords: Keywords): boolean =>
  Boolean(unevaluatedOf(kind, keywords) ?? (kind === "object" ? keywords.additionalProperties : keywords.items));

export const hasBranches = ({ anyOf, oneOf, if: condition, dependentSchemas }: Keywords): boolean =>
  Boolean(anyOf ?? oneOf ?? condition ?? dependentSchemas);

const stripped = new WeakMap<Keywords, Keywords>();

/** Always the same copy, because functions are named after the schemas that they check. */
export function withoutBranches(keywords: Keywords): Keywords {
  if (!hasBranches(keywords)) return keywords;
  const { anyOf: _any, oneOf: _one, if: _if, dependentSchemas: _dependent, ...rest } = keywords;
  if (!stripped.has(keywords)) stripped.set(keywords, rest);
  return stripped.get(keywords) as Keywords;
}

/** Writes branches so that each is tried once and leaves its outcome in a flag, for `unevaluated*` to read. */
export class Tracker {
  readonly flags: Code[] = [];
  /** The schemas whose members count as evaluated, and when. */
  readonly sources: { keywords: Keywords; when: Code }[] = [];
  readonly #context: Context;
  readonly #kind: Structure;

  constructor(context: Context, kind: Structure) {
    this.#context = context;
    this.#kind = kind;
  }

  /** Whether the branching keywords of a group hold. */
  branches(group: Group, when: Code): Code {
    const checks: Code[] = [];
    const tried = (node: SchemaNode): Code => this.#flagged((flag) => this.#passes(node, and([when, flag])))[1];
    for (const keywords of group) {
      this.sources.push({ keywords, when });
      const { anyOf, oneOf, if: condition, dependentSchemas } = keywords;
      // `|`, because a later branch may evaluate more.
      if (anyOf) checks.push(js`(${join(anyOf.map(tried), "|")}|0)!==0`);
      if (oneOf) checks.push(exactlyOne(oneOf.map(tried)));
      if (condition) {
        const [flag, decide] = this.#flagged((flag) => this.#passes(condition, and([when, flag])));
        const then = this.#passes(keywords.then, and([when, flag]));
        checks.push(js`(${decide},${choose(flag, then, this.#passes(keywords.else, and([when, not(flag)])))})`);
      }
      for (const [name, node] of (this.#kind === "object" && dependentSchemas) || []) {
        const [flag, decide] = this.#flagged(() => has(name));
        checks.push(js`(${decide},${or([not(flag), this.#passes(node, and([when, flag]))])})`);
      }
    }
    return and(checks);
  }

  #passes(node: SchemaNode | undefined, when: Code): Code {
    if (!node) return TRUE;
    const kind = this.#kind;
    const group = flatten([node.keywords]);
    if (!group.some(hasBranches) || group.some((keywords) => evaluatesAll(kind, keywords))) {
      for (const keywords of group) this.sources.push({ keywords, when });
      return this.#context.passesAs(kind, node);
    }
    const own = this.#context.groupPassesAs(kind, group.map(withoutBranches));
    return own === FALSE ? FALSE : and([own, this.branches(group, when)]);
  }

  #flagged(write: (flag: Code) => Code): [flag: Code, assignment: Code] {
    const flag = js`b${this.flags.length}`;
    this.flags.push(flag);
    return [flag, js`(${flag}=${write(flag)})`];
  }
}
