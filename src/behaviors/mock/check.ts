import type { Schemas } from "../../definition/schemas.js";
import { explain } from "../../validator/explain/index.js";
import { formatCheck } from "../../validator/formats/index.js";
import type { SchemaNode } from "../../validator/node.js";
import type { ViewOptions } from "../../validator/types.js";
import { Viewer } from "../../validator/view/index.js";

const viewers = new WeakMap<Schemas, Viewer>();

/**
 * Whether a value passes all of these schemas. Nothing is compiled: every part of a sample is checked, each only a
 * few times, and compiling one part would mean compiling all that it refers to.
 */
export function passes(
  schemas: Schemas,
  nodes: readonly SchemaNode[],
  value: unknown,
  direction?: ViewOptions["direction"],
): boolean {
  const viewer = viewers.get(schemas) ?? new Viewer(true);
  viewers.set(schemas, viewer);
  return nodes.every(
    (node) => explain(viewer.view(node, { direction }), value, { formatCheck, maxErrors: 1 }).length === 0,
  );
}
