import type { Keywords } from "../node.js";
import { and, type Code, demand, join, js, NOTHING, not, or, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";
import { has, walkProperties } from "./keys.js";
import { readByName, suitsNamedReads } from "./named-reads.js";
import { matches } from "./patterns.js";
import { looksAtEveryKey, type Shape, shapeOf } from "./shape.js";

const isAboutProperties = (keywords: Keywords): boolean =>
  Boolean(keywords.properties?.size || keywords.required?.length) ||
  Object.keys(keywords.additionalProperties?.keywords ?? {}).length > 0 ||
  looksAtEveryKey(keywords);

export function objects(context: Context, group: Group): Code {
  const checks = [context.call("properties", group.filter(isAboutProperties), writeProperties)];
  for (const { dependentRequired } of group) {
    for (const [name, needed] of dependentRequired ?? []) checks.push(or([not(has(name)), and(needed.map(has))]));
  }
  return and(checks);
}

function writeProperties(context: Context, group: Group): Code {
  const shape = shapeOf(context, group);
  return suitsNamedReads(shape) ? readByName(context.program, shape) : walkKeys(context, group, shape);
}

function walkKeys(context: Context, group: Group, { checks, required, recursive }: Shape): Code {
  const cases = new Map<string, Code>();
  let variables = js`found=0,count=0`;
  let lastly = NOTHING;
  for (const [name, check] of checks) {
    const tally = required.has(name) ? js`found++;` : NOTHING;
    if (recursive.has(name)) {
      const kept = js`p${cases.size}`;
      variables = js`${variables},${kept}`;
      lastly = js`${lastly}if(${kept}!==undefined){const v=${kept};${demand(check)}}`;
      cases.set(name, js`${tally}${kept}=v;`);
    } else cases.set(name, js`${tally}${demand(check)}`);
  }

  const totals = required.size > 0 ? [js`found===${required.size}`] : [];
  let everyKey = NOTHING;
  for (const { minProperties, maxProperties, propertyNames } of group) {
    if (minProperties) totals.push(js`count>=${minProperties}`);
    if (maxProperties !== undefined) totals.push(js`count<=${maxProperties}`);
    if (propertyNames) everyKey = js`${everyKey}{const v=k;${demand(context.passesAs("string", propertyNames))}}`;
  }
  if (group.some(({ minProperties, maxProperties }) => minProperties || maxProperties !== undefined)) {
    everyKey = js`count++;${everyKey}`;
  }
  const unknownKey = join(group.map((keywords) => undeclared(context, keywords)));
  const walk = walkProperties(context.program, { everyKey, cases, unknownKey });
  return js`(o){let ${variables};${walk}${demand(and(totals))}${lastly}return true}`;
}

function undeclared(context: Context, { patternProperties = [], additionalProperties }: Keywords): Code {
  const otherwise = demand(additionalProperties ? context.passes([additionalProperties]) : TRUE);
  if (patternProperties.length === 0) return otherwise;
  const steps = patternProperties.map(({ pattern, node }) => {
    const check = demand(context.passes([node]));
    if (check === NOTHING && otherwise === NOTHING) return NOTHING;
    return js`if(${matches(context.program, pattern, js`k`)}){matched=true;${check}}`;
  });
  return js`{let matched=false;${join(steps)}if(!matched){${otherwise}}}`;
}
