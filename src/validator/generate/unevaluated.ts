import type { Keywords, SchemaNode } from "../node.js";
import { and, type Code, demand, FALSE, join, js, or, TRUE } from "./code.js";
import { type Context, flatten, type Group, implied } from "./context.js";
import { walkProperties } from "./keys.js";
import { matches } from "./patterns.js";
import { evaluatesAll, hasBranches, type Structure, Tracker, unevaluatedOf, withoutBranches } from "./tracker.js";

const ANYTHING = implied({});
const closedForms = { object: new WeakMap<Keywords, Keywords>(), array: new WeakMap<Keywords, Keywords>() };

/**
 * `unevaluatedProperties` and `unevaluatedItems`. Where the schema alone says what is evaluated, they join the group
 * as `additionalProperties` and `items`. Otherwise `leftovers` takes over the branches that decide it.
 */
export function unevaluated(context: Context, kind: Structure, whole: Group): { group: Group; leftovers: Code } {
  let group = whole;
  let leftovers = TRUE;
  for (const owner of whole) {
    if (!unevaluatedOf(kind, owner)) continue;
    const scope = scopeOf(owner);
    if (scope.some((keywords) => evaluatesAll(kind, keywords))) continue;
    if (scope.some((keywords) => hasBranches(keywords) || (kind === "array" && keywords.contains))) {
      group = group.map((keywords) =>
        keywords === owner || scope.includes(keywords) ? withoutBranches(keywords) : keywords,
      );
      leftovers = and([
        leftovers,
        context.call(`unevaluated ${kind}`, [owner], () => writeLeftovers(context, kind, owner)),
      ]);
    } else {
      if (!closedForms[kind].has(owner)) closedForms[kind].set(owner, closedForm(kind, owner, scope));
      group = [...group, closedForms[kind].get(owner) as Keywords];
    }
  }
  return { group, leftovers };
}

function scopeOf({ unevaluatedItems: _items, unevaluatedProperties: _properties, ...siblings }: Keywords): Group {
  return flatten([siblings]);
}

function closedForm(kind: Structure, owner: Keywords, scope: Group): Keywords {
  if (kind === "array") {
    const length = Math.max(...scope.map(({ prefixItems }) => prefixItems?.length ?? 0));
    return { prefixItems: Array.from({ length }, () => ANYTHING), items: owner.unevaluatedItems };
  }
  const names = scope.flatMap(({ properties }) => [...(properties?.keys() ?? [])]);
  const patterns = scope.flatMap(({ patternProperties }) => patternProperties ?? []);
  return {
    properties: new Map(names.map((name) => [name, ANYTHING])),
    patternProperties: patterns.map(({ pattern }) => ({ pattern, node: ANYTHING })),
    additionalProperties: owner.unevaluatedProperties,
  };
}

function writeLeftovers(context: Context, kind: Structure, owner: Keywords): Code {
  const tracker = new Tracker(context, kind);
  const branchesHold = tracker.branches(scopeOf(owner), TRUE);
  const { flags, sources } = tracker;
  const allEvaluated = or(sources.map(({ keywords, when }) => (evaluatesAll(kind, keywords) ? when : FALSE)));
  const passes = context.passes([unevaluatedOf(kind, owner) as SchemaNode]);
  const loop = (kind === "object" ? leftoverProperties : leftoverItems)(context, sources, passes);
  const declarations = join(flags.map((flag) => js`let ${flag}=false;`));
  return js`(v){${declarations}${demand(branchesHold)}if(${allEvaluated})return true;const o=v;${loop}return true}`;
}

function leftoverProperties({ program }: Context, sources: Tracker["sources"], passes: Code): Code {
  const patterns = sources.flatMap(({ keywords, when }) =>
    (keywords.patternProperties ?? []).map(({ pattern }) => ({ pattern, when })),
  );
  const conditions = new Map<string, Code[]>();
  for (const { keywords, when } of sources) {
    for (const name of keywords.properties?.keys() ?? []) conditions.set(name, [...(conditions.get(name) ?? []), when]);
  }
  const cases = new Map<string, Code>();
  for (const [name, declared] of conditions) {
    const matched = patterns.filter(({ pattern }) => pattern.test(name)).map(({ when }) => when);
    cases.set(name, demand(or([...declared, ...matched, passes])));
  }
  const matched = patterns.map(({ pattern, when }) => and([when, matches(program, pattern, js`k`)]));
  return walkProperties(program, { cases, unknownKey: demand(or([...matched, passes])) });
}

function leftoverItems(context: Context, sources: Tracker["sources"], passes: Code): Code {
  const evaluated = sources.flatMap(({ keywords: { prefixItems, contains, containsEvaluatesNothing }, when }) => [
    prefixItems ? and([when, js`i<${prefixItems.length}`]) : FALSE,
    contains && !containsEvaluatesNothing ? and([when, context.passes([contains])]) : FALSE,
  ]);
  return js`for(let i=0;i<o.length;i++){const v=o[i];${demand(or([...evaluated, passes]))}}`;
}
