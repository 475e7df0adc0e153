import type { ApiDefinition } from "../../definition/types.js";
import { isObject } from "../../validator/json.js";
import { defined, type Members, OTHER_FILES } from "../document.js";
import { assemble } from "./assemble.js";
import { Definitions } from "./definitions.js";
import { child, textOf } from "./found.js";
import { readOperations } from "./operations.js";
import { type Loss, Source } from "./source.js";

export interface ImportOptions {
  /** Is told of each thing that cannot be carried over. Without it, they go to `console.warn`. */
  readonly onLoss?: (loss: Loss) => void;
}

const FIELDS = ["openapi", "info", "paths", "components", "security", "jsonSchemaDialect", "$schema", OTHER_FILES];

/** An OpenAPI 3 document, already parsed, as a valid definition. */
export function fromOpenAPI(document: unknown, { onLoss }: ImportOptions = {}): ApiDefinition {
  assertOpenApi(document);
  const source = new Source(document);
  const components = source.object(child(source.root, "components"));
  const isOlder = /^3(\.0|$)/.test(String(document.openapi));
  const definitions = new Definitions(source, isOlder, components ? source.entries(components, "schemas") : []);
  const about = readAbout(source);
  const operations = readOperations(definitions);
  const schemas = definitions.write();
  const api = defined({
    ...about,
    ...assemble(operations, schemas),
    schema: schemas.size > 0 ? { definitions: Object.fromEntries(schemas) } : undefined,
  });

  const { losses } = source;
  if (onLoss) for (const loss of losses) onLoss(loss);
  else if (losses.length > 0) {
    const lines = losses.map(({ pointer, message }) => `\n  ${pointer}: ${message}`);
    console.warn(`fromOpenAPI could not carry everything over (pass onLoss to handle this):${lines.join("")}`);
  }
  return api;
}

function assertOpenApi(document: unknown): asserts document is Members {
  if (!isObject(document)) {
    const hint = typeof document === "string" ? "; parse its JSON or YAML first" : "";
    throw new TypeError(`An OpenAPI document must be an object${hint}`);
  }
  const { openapi, swagger, swaggerVersion } = document;
  if (openapi === undefined && (swagger ?? swaggerVersion) !== undefined) {
    const advice = "convert it to OpenAPI 3 first, as with `npx swagger2openapi`";
    throw new TypeError(`This is a Swagger ${swagger ?? swaggerVersion} document: ${advice}`);
  }
  if (openapi === undefined) throw new TypeError('This is not an OpenAPI document: it has no "openapi" version');
  if (!/^3(\.|$)/.test(String(openapi))) throw new TypeError(`OpenAPI ${openapi} cannot be imported, only 3.0 and 3.1`);
}

function readAbout(source: Source): Members {
  const { root } = source;
  for (const server of source.items(root, "servers")) {
    const base = textOf(server, "url")?.replace(/^([^/]*:)?\/\/[^/]*|^[^/]*|\/+$/g, "");
    if (base)
      source.lose(server, `the paths do not start with this server's "${base}"; mount the API there to keep it`);
  }
  const info = source.object(child(root, "info")) ?? { value: {}, pointer: "#/info" };
  return {
    title: textOf(info, "title"),
    version: textOf(info, "version"),
    description: textOf(info, "description"),
    ...source.rest(info, ["title", "version", "description"], ["summary", "termsOfService", "contact", "license"]),
    ...source.rest(root, FIELDS, ["servers", "tags", "externalDocs"]),
  };
}
