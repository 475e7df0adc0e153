import type { Model } from "../definition/model.js";
import { buildReference } from "./content/build.js";
import type { Location, Reference } from "./content/reference.js";
import { CSP, writePage } from "./html/page.js";
import { writeMarkdown } from "./markdown.js";

export { toOpenAPI } from "../openapi/export/index.js";

// The costly part does not depend on the URL, which may differ with each request's Host.
const references = new WeakMap<Model, Reference>();

function referenceOf(model: Model): Reference {
  const reference = references.get(model) ?? buildReference(model);
  references.set(model, reference);
  return reference;
}

/** The page, and the Content-Security-Policy to send it with. */
export function renderPage(model: Model, location: Location): { html: string; csp: string } {
  return { html: writePage(referenceOf(model), location), csp: CSP };
}

export function renderMarkdown(model: Model, location: Location): string {
  return writeMarkdown(referenceOf(model), location);
}
