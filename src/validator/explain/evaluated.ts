import { isObject, own } from "../json.js";
import type { Keywords, SchemaNode } from "../node.js";
import { conjuncts } from "../outline.js";
import type { Visit } from "./failure.js";

/** The schemas whose properties and items count as evaluated for an `unevaluated*` in `owner`. */
export function evaluators(visit: Visit, owner: SchemaNode): Keywords[] {
  const { value } = visit.spot;
  const passes = (node: SchemaNode): boolean => visit.failuresOf([node], visit.spot).length === 0;
  const found = new Set(conjuncts(owner));
  for (const { keywords } of found) {
    const applied: (SchemaNode | undefined)[] = [];
    for (const branches of [keywords.anyOf ?? [], keywords.oneOf ?? []]) {
      // A union that fails is reported by itself, and its properties are not strangers.
      const passed = branches.filter(passes);
      applied.push(...(passed.length > 0 ? passed : branches));
    }
    if (keywords.if) applied.push(...(passes(keywords.if) ? [keywords.if, keywords.then] : [keywords.else]));
    for (const [name, node] of keywords.dependentSchemas ?? []) {
      if (isObject(value) && own(value, name) !== undefined) applied.push(node);
    }
    for (const node of applied) if (node) for (const part of conjuncts(node)) found.add(part);
  }
  const { unevaluatedItems: _items, unevaluatedProperties: _properties, ...siblings } = owner.keywords;
  return [...found].map((node) => (node === owner ? siblings : node.keywords));
}
