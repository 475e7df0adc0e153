import { defined, type Members, unlessEmpty } from "../document.js";
import { PROBLEM_TYPE, REFUSALS } from "../export/problems.js";
import { type Content, readContent } from "./content.js";
import type { Definitions } from "./definitions.js";
import { child, type Found, field, isSet, textOf } from "./found.js";
import type { Source } from "./source.js";

/** A request or a response: its media types, and the rest of what the definition will say of it. */
export interface Body {
  readonly contents: readonly Content[];
  readonly fields: Members;
}

export function readRequest(operation: Found, method: string, definitions: Definitions): Body {
  const { source } = definitions;
  const found = source.object(child(operation, "requestBody"));
  if (!found) return { contents: [], fields: {} };
  const contents = readContent(found, definitions);
  const isRead = method === "GET" || method === "HEAD";
  if (isRead && contents.length > 0)
    source.lose(found, `is made optional: fetch and many proxies send no body with ${method}`);
  const fields = defined({
    description: textOf(found, "description"),
    ...source.rest(found, ["description", "content", "required"]),
    "x-optional": contents.length > 0 && (isRead || !isSet(found, "required")) ? true : undefined,
  });
  return { contents, fields };
}

/** An action has one successful response, and a description of each error. */
export function readResponses(
  operation: Found,
  definitions: Definitions,
): { response: Body; errors: Members | undefined } {
  const { source } = definitions;
  const entries = source.entries(operation, "responses").filter(([status]) => !status.startsWith("x-"));
  const success = [/^2\d\d$/, /^2xx$/i, /^30[0-37-8]$/, /^default$/]
    .map((pattern) => entries.find(([status]) => pattern.test(status)))
    .find(Boolean);
  const errors = entries
    .filter((entry) => entry !== success)
    .map(([status, found]) => [status, readError(status, found, source)])
    .filter(([, description]) => description !== undefined);
  if (!success) source.lose(operation, "has no successful response, so it answers 204");
  const response = success ? readSuccess(...success, definitions) : { contents: [], fields: { status: 204 } };
  return { response, errors: unlessEmpty(Object.fromEntries(errors)) };
}

function readSuccess(written: string, entry: Found, definitions: Definitions): Body {
  const { source } = definitions;
  const status = Number(written) || 200;
  if (String(status) !== written) source.lose(entry, "becomes the status 200");
  const found = source.object(entry);
  if (!found) return { contents: [], fields: { status } };
  const hasNoBody = status === 204 || status === 205;
  if (hasNoBody && source.entries(found, "content").length > 0) {
    source.lose(child(found, "content"), `is left out: a ${status} response has no body`);
  }
  const fields = {
    status,
    description: textOf(found, "description"),
    ...source.rest(found, ["description", "content"]),
  };
  return { contents: hasNoBody ? [] : readContent(found, definitions), fields: defined(fields) };
}

function readError(status: string, entry: Found, source: Source): string | undefined {
  const found = source.object(entry);
  const description = (found && textOf(found, "description")) ?? "";
  // The server's own refusals, as `toOpenAPI` lists them, need no mention.
  if (REFUSALS.some(([own, , text]) => own === status && text === description)) return undefined;
  if (/^2(\d\d|xx)$/i.test(status)) {
    return source.lose(entry, "is left out: an action declares one success, and gives others with `context.respond`");
  }
  if (!/^[345]\d\d$/.test(status))
    return source.lose(entry, "is left out: errors are listed by exact status, 300 to 599");
  if (!found) return description;
  source.loseRest(found, ["description", "content"]);
  const isOwn = ([type, media]: [string, Found]): boolean =>
    type === PROBLEM_TYPE && /\/Problem(_\d+)?$/.test(String(field(child(media, "schema"), "$ref")));
  if (!source.entries(found, "content").every(isOwn)) {
    source.lose(child(found, "content"), "the body of this error is left out: every error is an RFC 9457 problem");
  }
  return description;
}
