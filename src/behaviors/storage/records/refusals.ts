import { pointerTo } from "../../../definition/pointer.js";
import { HttpError, type ProblemError } from "../../../server/http-error.js";
import { collectionIn } from "../ids.js";

export const notFound = (collection: string): HttpError => new HttpError(404, `There is no such ${collection}.`);

export const missingParent = (id: string): HttpError => notFound(collectionIn(id));

export const forbidden = (collection: string): HttpError =>
  new HttpError(403, `You may not do that with this ${collection}.`);

export const duplicate = (collection: string, keyNames: readonly string[]): HttpError =>
  new HttpError(409, `There is already a ${collection}${keyNames.length > 0 ? ` with this ${keyNames.at(-1)}` : ""}.`, {
    code: "duplicate_key",
  });

export function invalidRecord(errors: ProblemError[]): HttpError {
  return new HttpError(400, "The record would break its schema.", { code: "invalid_record", errors });
}

export function refusedProperty(code: string, name: string, keyword: string, message: string): HttpError {
  const errors: ProblemError[] = [{ in: "body", pointer: pointerTo("#", name), keyword, message }];
  return new HttpError(400, `"${name}" ${message}.`, { code, errors });
}

export function refusedQuery(code: string, name: string, message: string): HttpError {
  const errors: ProblemError[] = [{ in: "query", pointer: pointerTo("#", name), keyword: name, message }];
  return new HttpError(400, `"${name}" ${message}.`, { code, errors });
}
