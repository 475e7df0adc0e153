import { LoopFinder, reachable } from "./graph.js";
import type { SchemaFault, SchemaNode } from "./node.js";
import type { ViewOptions } from "./types.js";
import { Viewer } from "./view/index.js";

const MOST_FAULTS_SHOWN = 10;

/** A schema that cannot be compiled. */
export class SchemaError extends Error {
  override readonly name = "SchemaError";
  /** Of the first fault. */
  readonly pointer: string;
  readonly faults: readonly SchemaFault[];

  constructor(faults: readonly SchemaFault[]) {
    const lines = faults.slice(0, MOST_FAULTS_SHOWN).map(({ pointer, message }) => `${pointer}: ${message}`);
    if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`);
    super(lines.length > 1 ? `Invalid schema:\n  ${lines.join("\n  ")}` : `Invalid schema at ${lines[0]}`);
    this.pointer = faults[0]?.pointer ?? "#";
    this.faults = faults;
  }
}

/** The schema as the options have it held, with no dynamic reference left. Throws if what it uses has a fault. */
export function prepare(root: SchemaNode, options: ViewOptions): SchemaNode {
  const isDynamic = survey(root);
  if (!isDynamic && !options.direction && !options.partial && !options.safeIntegers) return root;
  const viewed = new Viewer(isDynamic).view(root, options);
  // A dynamic reference may have led somewhere new.
  if (isDynamic) survey(viewed);
  return viewed;
}

/** Gives whether the schema has a dynamic reference. */
function survey(root: SchemaNode): boolean {
  const faults = new Map<string, SchemaFault>();
  const loops = new LoopFinder();
  let isDynamic = false;
  for (const node of reachable(root)) {
    const { keywords } = node;
    if (keywords.faults) for (const fault of keywords.faults) faults.set(fault.pointer, fault);
    if (keywords.dynamicRef) isDynamic = true;
    loops.search(node);
  }
  if (faults.size > 0 || (loops.faults.length > 0 && !isDynamic))
    throw new SchemaError([...faults.values(), ...loops.faults]);
  return isDynamic;
}
