import type { Keywords, SchemaNode } from "../node.js";
import { firstRepeat } from "../runtime/unique.js";
import { evaluators } from "./evaluated.js";
import { childOf, type Spot, type Visit } from "./failure.js";
import { count } from "./words.js";

export function explainArray(visit: Visit, items: readonly unknown[]): void {
  for (const node of visit.group) {
    const { minItems = 0, maxItems = items.length, contains } = node.keywords;
    if (items.length < minItems) visit.fail(node, "minItems", () => `must have at least ${count(minItems, "item")}`);
    if (items.length > maxItems) visit.fail(node, "maxItems", () => `must have at most ${count(maxItems, "item")}`);
    if (contains) explainContains(visit, node, contains, items.length);
  }
  const unique = visit.group.find(({ keywords }) => keywords.uniqueItems);
  const repeat = unique && firstRepeat(items);
  if (repeat) visit.fail(unique, "uniqueItems", () => `must not repeat an item, but ${repeat.join(" and ")} are equal`);

  const owners = visit.group.filter(({ keywords }) => keywords.unevaluatedItems);
  const scopes = owners.map((owner) => ({ owner, sources: evaluators(visit, owner) }));
  for (let index = 0; index < items.length && !visit.isFull; index++) {
    const spot = childOf(visit.spot, index);
    const schemas: SchemaNode[] = [];
    const applyRest = (node: SchemaNode, keyword: "items" | "unevaluatedItems"): void => {
      const rest = node.keywords[keyword];
      if (rest && !rest.keywords.never) schemas.push(rest);
      else if (rest && visit.failuresOf([rest], spot).length > 0) {
        visit.fail(node, keyword, () => `unexpected item at index ${index}`, { spot });
      }
    };
    for (const node of visit.group) {
      const positional = node.keywords.prefixItems?.[index];
      if (positional) schemas.push(positional);
      else applyRest(node, "items");
    }
    for (const { owner, sources } of scopes) {
      if (!sources.some((source) => evaluates(visit, spot, source))) applyRest(owner, "unevaluatedItems");
    }
    visit.report(visit.failuresOf(schemas, spot));
  }
}

function explainContains(visit: Visit, node: SchemaNode, contains: SchemaNode, length: number): void {
  const { minContains, maxContains = length } = node.keywords;
  let found = 0;
  for (let index = 0; index < length; index++) {
    if (visit.failuresOf([contains], childOf(visit.spot, index)).length === 0) found++;
  }
  const describe = (bound: string, limit: number) => (): string =>
    `must have ${bound} ${count(limit, "item that matches", "items that match")} "contains", not ${found}`;
  if (found < (minContains ?? 1)) {
    visit.fail(node, minContains === undefined ? "contains" : "minContains", describe("at least", minContains ?? 1));
  }
  if (found > maxContains) visit.fail(node, "maxContains", describe("at most", maxContains));
}

function evaluates(visit: Visit, item: Spot, keywords: Keywords): boolean {
  const { items, unevaluatedItems, prefixItems = [], contains, containsEvaluatesNothing } = keywords;
  if (items || unevaluatedItems || (item.key as number) < prefixItems.length) return true;
  return contains !== undefined && !containsEvaluatesNothing && visit.failuresOf([contains], item).length === 0;
}
