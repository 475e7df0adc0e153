import type { ApiDefinition } from "patchboard";
import type { Action, Mapping, Parameter, SchemaAt } from "../../dist/definition/model.js";
import { formatTarget, formatValue, InterpretedSchemas, queryOf, resolveModel, sample } from "./internals.js";

/** Calls each action once with a valid request, and describes those that did not give their success. */
export async function callEveryAction(api: ApiDefinition, url: string): Promise<{ calls: number; failures: string[] }> {
  const model = resolveModel(api);
  const schemas = new InterpretedSchemas(model);
  const valueFor = (at: SchemaAt): unknown => sample(schemas, schemas.node(at), { direction: "request" });
  const required = (parameters: readonly Parameter[]): [string, unknown][] =>
    parameters.filter((each) => each.required).map((each) => [each.name, valueFor(each)]);

  const call = (mapping: Mapping, action: Action): Promise<Response> => {
    const [[sent], [accepted]] = [action.requestTypes, action.responseTypes];
    const headers = new Headers(required(action.headers).map(([name, value]) => [name, formatValue(value)]));
    if (sent) headers.set("content-type", sent.type);
    if (accepted) headers.set("accept", accepted.type);
    const value = sent?.schema ? valueFor(sent.schema) : {};
    const body = sent && (sent.kind === "json" ? JSON.stringify(value) : formatValue(value));
    const target = formatTarget(
      mapping,
      Object.fromEntries(required([...mapping.params, ...queryOf(mapping, action)])),
    );
    return fetch(url + target, { method: action.method, headers, body, redirect: "manual" });
  };

  let calls = 0;
  const failures: string[] = [];
  for (const mapping of model.mappings.values()) {
    for (const action of mapping.resource.actions.values()) {
      const response = await call(mapping, action);
      const body = await response.text();
      calls++;
      if (response.status !== action.status) failures.push(`${action.name}: ${response.status} ${body.slice(0, 300)}`);
    }
  }
  return { calls, failures };
}
