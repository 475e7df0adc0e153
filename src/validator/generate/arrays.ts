import type { Keywords, SchemaNode } from "../node.js";
import { and, type Code, demand, FALSE, join, js, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";

export function arrays(context: Context, group: Group): Code {
  const checks: Code[] = [];
  for (const { minItems, maxItems } of group) {
    if (minItems) checks.push(js`v.length>=${minItems}`);
    if (maxItems !== undefined) checks.push(js`v.length<=${maxItems}`);
  }
  checks.push(
    context.call(
      "items",
      group.filter(({ items, prefixItems }) => items || prefixItems),
      writeItems,
    ),
  );
  for (const keywords of group) if (keywords.contains) checks.push(context.call("contains", [keywords], writeContains));
  if (group.some(({ uniqueItems }) => uniqueItems)) {
    checks.push(js`(v.length<2||${context.program.helper("isUnique")}(v))`);
  }
  return and(checks);
}

function writeItems(context: Context, group: Group): Code {
  const passesAt = (index: number): Code =>
    context.passes(group.flatMap(({ prefixItems, items }) => prefixItems?.[index] ?? items ?? []));
  const prefix = Math.max(...group.map(({ prefixItems }) => prefixItems?.length ?? 0));
  const steps: Code[] = [];
  for (let index = 0; index < prefix; index++) {
    steps.push(js`if(a.length===${index})return true;v=a[${index}];${demand(passesAt(index))}`);
  }
  const rest = passesAt(prefix);
  if (rest === FALSE) steps.push(demand(js`a.length===${prefix}`));
  else if (rest !== TRUE) steps.push(js`for(let i=${prefix};i<a.length;i++){v=a[i];${demand(rest)}}`);
  return js`(a){let v;${join(steps)}return true}`;
}

function writeContains(context: Context, group: Group): Code {
  const { contains, minContains = 1, maxContains } = group[0] as Keywords;
  const passes = context.passes([contains as SchemaNode]);
  const onMatch =
    maxContains === undefined ? js`if(++n>=${minContains})return true` : js`if(++n>${maxContains})return false`;
  return js`(a){let n=0;for(let i=0;i<a.length;i++){const v=a[i];if(${passes})${onMatch}}return n>=${minContains}}`;
}
