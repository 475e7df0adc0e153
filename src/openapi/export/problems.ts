import { groupBy, type Members, unlessEmpty } from "../document.js";
import type { Components } from "./components.js";
import { paragraphs, type Route, type Routes } from "./route.js";

export const PROBLEM_TYPE = "application/problem+json";
export const PROBLEM_DESCRIPTION = "A refusal by a Patchboard server, as RFC 9457 describes it.";

const text = (description: string): Members => ({ type: "string", description });

const problemSchema = (): Members => ({
  description: PROBLEM_DESCRIPTION,
  type: "object",
  required: ["type", "title", "status", "detail", "code"],
  properties: {
    type: { type: "string", format: "uri-reference" },
    title: text("The name of the status."),
    status: { type: "integer", minimum: 400, maximum: 599 },
    detail: text("What went wrong, for a person."),
    code: text("What went wrong, for a program."),
    errors: {
      type: "array",
      items: {
        type: "object",
        required: ["in", "pointer", "keyword", "message"],
        properties: {
          in: { type: "string", enum: ["body", "query", "path", "header"] },
          pointer: text("The JSON pointer of the value at fault."),
          keyword: text("The schema keyword that it breaks."),
          message: { type: "string" },
        },
      },
    },
  },
});

const takesBody = ({ action }: Route): boolean => action.requestTypes.length > 0;

/** What the server refuses by itself: the status, its name among the components, its meaning, and where it applies. */
export const REFUSALS: readonly (readonly [string, string, string, (route: Route) => boolean])[] = [
  ["400", "BadRequest", "The query, a header or the body is not valid.", () => true],
  ["401", "Unauthorized", "Credentials are missing or wrong.", ({ action }) => action.authorization !== undefined],
  ["404", "NotFound", "There is nothing at this URL.", ({ mapping }) => mapping.params.length > 0],
  ["406", "NotAcceptable", "No type in Accept is on offer.", ({ action }) => action.responseTypes.length > 0],
  ["413", "ContentTooLarge", "The body is too large.", takesBody],
  ["415", "UnsupportedMediaType", "The body is not of a type that is taken.", takesBody],
  ["default", "Problem", "Any other refusal or failure.", () => true],
];

/** The problem responses of a document. */
export class Problems {
  readonly #schema: string;
  readonly #shared = new Map<string, Members>();

  constructor(components: Components) {
    this.#schema = components.add("Problem", problemSchema);
  }

  /** By status: the server's own refusals, and the errors that the actions list. */
  of(routes: Routes): Members {
    const responses = new Map<string, Members>();
    for (const [status, name, description, applies] of REFUSALS) {
      if (!routes.some(applies)) continue;
      this.#shared.set(name, this.#response(description));
      responses.set(status, { $ref: `#/components/responses/${name}` });
    }
    const listed = routes.flatMap(({ action }) => Object.entries(action.definition.errors ?? {}));
    for (const [status, errors] of groupBy(listed, ([status]) => status)) {
      const texts = errors.map(([, error]) => (typeof error === "string" ? error : (error.description ?? error.title)));
      responses.set(status, this.#response(paragraphs(texts) ?? "A refusal."));
    }
    return Object.fromEntries(responses);
  }

  write(): Members | undefined {
    return unlessEmpty(Object.fromEntries(this.#shared));
  }

  #response(description: string): Members {
    return { description, content: { [PROBLEM_TYPE]: { schema: { $ref: this.#schema } } } };
  }
}
