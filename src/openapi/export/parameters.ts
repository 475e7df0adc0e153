import { type Parameter, queryOf } from "../../definition/model.js";
import { keywordOf } from "../../definition/resolve.js";
import { possibleTypes } from "../../validator/outline.js";
import { defined, groupBy, type Members } from "../document.js";
import type { Components } from "./components.js";
import { either, type Routes } from "./route.js";

/** The parameters of an operation. `pathNames` are those in its path, where its mappings may each have their own. */
export function writeParameters(routes: Routes, pathNames: readonly string[], components: Components): Members[] {
  const inPath = routes.flatMap(({ mapping }) =>
    mapping.params.map((param, index) => ({ ...param, name: pathNames[index] ?? param.name })),
  );
  const inQuery = routes.flatMap(({ mapping, action }) => queryOf(mapping, action));
  const inHeaders = routes.flatMap(({ action }) => action.headers);

  const write = (place: string, parameters: Parameter[]): Members[] =>
    [...groupBy(parameters, ({ name }) => (place === "header" ? name.toLowerCase() : name)).values()].map((same) => {
      const schema = either(same.map((parameter) => orEmpty(components.use(parameter, "request"))));
      const types = possibleTypes(components.schemas.node(same[0]));
      const description = keywordOf(schema, "description");
      return defined({
        name: same[0].name,
        in: place,
        description,
        required: (same.length === routes.length && same.every(({ required }) => required)) || undefined,
        deprecated: keywordOf(schema, "deprecated"),
        // With `schema`, OpenAPI would spread an object over several keys; the server reads it as JSON text.
        ...(types?.has("object") && !types.has("string")
          ? { content: { "application/json": { schema } } }
          : { schema }),
      });
    });
  return [...write("path", inPath), ...write("query", inQuery), ...write("header", inHeaders)];
}

/** Many tools expect an object here. */
const orEmpty = <T>(schema: T): T | Members => (schema === true ? {} : schema);
