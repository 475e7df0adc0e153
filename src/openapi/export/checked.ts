import type { ApiDefinition } from "../../definition/types.js";
import { assertValidApi } from "../../definition/validate.js";
import { toOpenAPI as exportValid } from "./index.js";

/** A definition as OpenAPI 3.1. Throws a `DefinitionError` if it has errors, whose parts the document would lack. */
export function toOpenAPI(api: ApiDefinition): ReturnType<typeof exportValid> {
  assertValidApi(api);
  return exportValid(api);
}
