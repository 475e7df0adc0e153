import { isObject } from "../json.js";
import type { Keywords, SchemaNode } from "../node.js";
import { conjuncts } from "../outline.js";
import { isOverflow } from "../runtime/scalars.js";
import type { ValidationError, ValidationResult } from "../types.js";
import { explainApplicators } from "./applicators.js";
import { explainArray } from "./arrays.js";
import { type ExplainOptions, type Failure, type Spot, toError, type Visit } from "./failure.js";
import { explainObject } from "./objects.js";
import { explainNumber, explainString, explainType, explainValues } from "./scalars.js";

const MAX_ERRORS = 100;
/** On average. Otherwise one huge key would be repeated in the pointer of every error below it. */
const ROOM_FOR_A_POINTER = 500;
const NONE: readonly Failure[] = [];
const groups = new WeakMap<SchemaNode, Group>();

interface Group {
  readonly nodes: readonly SchemaNode[];
  /** Whether a keyword tries a schema on the value, or on its items, apart from the one walk. */
  readonly hasTrials: boolean;
}

function groupOf(start: readonly SchemaNode[]): Group {
  const nodes = conjuncts(...start);
  const hasTrials = nodes.some(
    ({ keywords: { anyOf, oneOf, not, if: condition, dependentSchemas, contains } }) =>
      anyOf ?? oneOf ?? not ?? condition ?? dependentSchemas ?? contains,
  );
  return { nodes, hasTrials };
}

/** Walks the schema beside the data, and says what is wrong. It is the slow pass, and needs no generated code. */
export function explain(root: SchemaNode, data: unknown, options: ExplainOptions): ValidationError[] {
  try {
    return distinctErrors(failuresOf([root], { value: data }, options), options);
  } catch (error) {
    if (isOverflow(error)) return [tooDeep(root)];
    throw error;
  }
}

/** The result for data that `test` has refused. */
export function refusal(root: SchemaNode, data: unknown, options: ExplainOptions): ValidationResult {
  const errors = explain(root, data, options);
  // The two passes differ only in how much stack they need.
  return { valid: false, errors: errors.length > 0 ? errors : [tooDeep(root)] };
}

function distinctErrors(failures: readonly Failure[], options: ExplainOptions): ValidationError[] {
  const errors = new Map<string, ValidationError>();
  let length = 0;
  for (const failure of failures) {
    const error = toError(failure, options);
    // Two schemas may well ask for the same thing.
    const gist = `${error.document.pointer} ${error.message}`;
    if (!errors.has(gist)) errors.set(gist, error);
    length += error.document.pointer.length;
    if (length > (options.maxErrors ?? MAX_ERRORS) * ROOM_FOR_A_POINTER) break;
  }
  return [...errors.values()];
}

function tooDeep(root: SchemaNode): ValidationError {
  return {
    message: "is nested too deeply to check, or is circular",
    keyword: "depth",
    schema: { pointer: root.pointer, definition: undefined },
    document: { pointer: "#", value: undefined },
  };
}

function failuresOf(nodes: readonly SchemaNode[], spot: Spot, options: ExplainOptions): readonly Failure[] {
  const { value } = spot;
  const isStructure = typeof value === "object" && value !== null;
  if (nodes.length === 0 || (isStructure && options.exempt?.has(value))) return NONE;
  const only = nodes.length === 1 ? nodes[0] : undefined;
  const known = only && spot.verdicts?.get(only);
  if (known) return known;

  let group = only && groups.get(only);
  if (!group) {
    group = groupOf(nodes);
    if (only) groups.set(only, group);
  }
  if (group.hasTrials && isStructure) spot.isRevisited = true;
  const visit = new Findings(spot, group.nodes, options);
  if (explainType(visit)) {
    explainValues(visit);
    if (typeof value === "string") explainString(visit, value);
    else if (typeof value === "number") explainNumber(visit, value);
    else if (Array.isArray(value)) explainArray(visit, value);
    else if (isObject(value)) explainObject(visit, value);
    if (group.hasTrials) explainApplicators(visit);
  }
  if (only && spot.isRevisited) spot.verdicts = (spot.verdicts ?? new Map()).set(only, visit.failures);
  return visit.failures;
}

class Findings implements Visit {
  readonly failures: Failure[] = [];
  readonly spot: Spot;
  readonly group: readonly SchemaNode[];
  readonly options: ExplainOptions;

  constructor(spot: Spot, group: readonly SchemaNode[], options: ExplainOptions) {
    this.spot = spot;
    this.group = group;
    this.options = options;
  }

  get isFull(): boolean {
    return this.failures.length >= Math.max(this.options.maxErrors ?? MAX_ERRORS, 1);
  }

  fail(node: SchemaNode, keyword: keyof Keywords, describe: () => string, more?: Partial<Failure>): void {
    if (!this.isFull) this.failures.push({ node, keyword, spot: this.spot, describe, ...more });
  }

  report(failures: readonly Failure[]): void {
    for (const failure of failures) if (!this.isFull) this.failures.push(failure);
  }

  failuresOf(nodes: readonly SchemaNode[], spot: Spot): readonly Failure[] {
    return failuresOf(nodes, spot, this.options);
  }
}
