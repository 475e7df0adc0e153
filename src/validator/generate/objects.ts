import type { Keywords, SchemaNode } from "../node.js";
import { and, type Code, demand, join, js, literal, NOTHING, not, or, TRUE } from "./code.js";
import type { Context, Group } from "./context.js";
import { eachProperty, has, isOwn, switchOnKey } from "./keys.js";
import { matches } from "./patterns.js";

/** Up to this many properties are quicker to read by name than to find among the keys. */
const MOST_DIRECT_READS = 4;

const needsKeys = (keywords: Keywords): boolean =>
  Boolean(keywords.patternProperties || keywords.propertyNames || keywords.minProperties) ||
  keywords.maxProperties !== undefined ||
  (keywords.additionalProperties !== undefined && !acceptsAll(keywords.additionalProperties));

const acceptsAll = ({ keywords }: SchemaNode): boolean => Object.keys(keywords).length === 0;

export function objects(context: Context, group: Group): Code {
  const shapes = group.filter((keywords) => keywords.properties || keywords.required || needsKeys(keywords));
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
  if (group.some(needsKeys)) return walkKeys(context, group, checks, required);

  for (const [name, check] of checks) if (check === TRUE && !required.has(name)) checks.delete(name);
  return checks.size > MOST_DIRECT_READS ? walkKeys(context, group, checks, required) : readByName(checks, required);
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

/** Asking whether a property is the object's own is slow, so it is asked only where the answer matters. */
function readByName(checks: ReadonlyMap<string, Code>, required: ReadonlySet<string>): Code {
  const steps = [...checks].map(([name, check]) => {
    const key = literal(name);
    if (required.has(name)) return js`v=o[${key}];${demand(and([js`v!==undefined`, check]))}`;
    return js`v=o[${key}];${demand(or([js`v===undefined`, check, not(isOwn(js`o`, key))]))}`;
  });
  const keys = [...required].map(literal);
  const inheritsNone = and([
    js`Object.getPrototypeOf(o)===Object.prototype`,
    ...keys.map((key) => js`!(${key} in Object.prototype)`),
  ]);
  return js`(o){let v;${join(steps)}return ${or([inheritsNone, and(keys.map((key) => isOwn(js`o`, key)))])}}`;
}

function walkKeys(
  context: Context,
  group: Group,
  checks: ReadonlyMap<string, Code>,
  required: ReadonlySet<string>,
): Code {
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
  const walk = eachProperty(js`${everyKey}${switchOnKey(context.program, cases)}${unknownKey}`);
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
