import type { ActionDefinition, ApiDefinition, MappingDefinition, ResourceDefinition } from "../types.js";

type Table<T> = Readonly<Record<string, T>>;

/** A definition of the right shape, but for the required keys. */
export interface Incomplete extends Omit<ApiDefinition, "mappings" | "resources"> {
  readonly mappings?: Table<Partial<MappingDefinition>>;
  readonly resources?: Table<{ readonly actions?: Table<Partial<ActionDefinition>> }>;
}

const mapValues = <A, B>(table: Table<A> | undefined, change: (member: A) => B): Record<string, B> =>
  Object.fromEntries(Object.entries(table ?? {}).map(([name, member]) => [name, change(member)]));

/** Fills in what is missing with empty stand-ins, so that the model holds every mapping and action that is written. */
export function complete(api: Incomplete): ApiDefinition {
  const mappings = mapValues(api.mappings, (mapping) => ({ resource: "", ...mapping }));
  const standIns = Object.values(mappings).map(({ resource }): [string, ResourceDefinition] => [
    resource,
    { actions: {} },
  ]);
  const written = mapValues(api.resources, ({ actions }) => ({
    actions: mapValues(actions, (action) => ({ method: "", ...action })),
  }));
  const missing = standIns.filter(([name]) => !Object.hasOwn(written, name));
  return { ...api, mappings, resources: { ...written, ...Object.fromEntries(missing) } };
}
