import type { Keywords, SchemaNode } from "../node.js";
import { and, type Code, demand, FALSE, join, js, NOTHING, not, or, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";
import { has, walkProperties } from "./keys.js";
import { readByName, type Shape, suitsNamedReads } from "./named-reads.js";
import { matches } from "./patterns.js";

const looksAtEveryKey = (keywords: Keywords): boolean =>
  Boolean(keywords.patternProperties?.length || keywords.propertyNames || keywords.minProperties) ||
  keywords.maxProperties !== undefined;

const limitsOthers = ({ additionalProperties }: Keywords): boolean =>
  additionalProperties !== undefined && !acceptsAll(additionalProperties);

const acceptsAll = ({ keywords }: SchemaNode): boolean => Object.keys(keywords).length === 0;

export function objects(context: Context, group: Group): Code {
  const shapes = group.filter(
    (keywords) => keywords.properties || keywords.required || looksAtEveryKey(keywords) || limitsOthers(keywords),
  );
  const checks = [context.call("properties", shapes, writeProperties)];
  for (const { dependentRequired } of group) {
    for (const [name, needed] of dependentRequired ?? []) checks.push(or([not(has(name)), and(needed.map(has))]));
  }
  return and(checks);
}

function writeProperties(context: Context, group: Group): Code {
  const required = new Set(group.flatMap((keywords) => keywords.required ?? []));
  const checks = new Map<string, Code>();
  const note = (name: string): void => {
    if (!checks.has(name)) checks.set(name, context.passes(schemasFor(name, group)));
  };
  for (const name of required) note(name);
  for (const { properties } of group) if (properties) for (const name of properties.keys()) note(name);
  const others = group
    .filter(limitsOthers)
    .map((keywords) => context.passes([keywords.additionalProperties as SchemaNode]));
  const shape = { checks, required, isClosed: others.includes(FALSE) };
  if (group.some(looksAtEveryKey) || (others.length > 0 && !shape.isClosed)) return walkKeys(context, group, shape);

  if (!shape.isClosed)
    for (const [name, check] of checks) if (check === TRUE && !required.has(name)) checks.delete(name);
  return suitsNamedReads(shape) ? readByName(context.program, shape) : walkKeys(context, group, shape);
}

/** A declared name is matched against the patterns here, and so never at run time. */
function schemasFor(name: string, group: Group): SchemaNode[] {
  const nodes: SchemaNode[] = [];
  for (const { properties, patternProperties, additionalProperties } of group) {
    const before = nodes.length;
    const declared = properties?.get(name);
    if (declared) nodes.push(declared);
    if (patternProperties) for (const { pattern, node } of patternProperties) if (pattern.test(name)) nodes.push(node);
    if (additionalProperties && nodes.length === before) nodes.push(additionalProperties);
  }
  return nodes;
}

function walkKeys(context: Context, group: Group, { checks, required }: Shape): Code {
  const cases = new Map<string, Code>();
  for (const [name, check] of checks)
    cases.set(name, required.has(name) ? js`found++;${demand(check)}` : demand(check));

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
  return js`(o){let found=0,count=0;${walk}return ${and(totals)}}`;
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
