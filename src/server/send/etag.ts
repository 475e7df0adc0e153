import { hash } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { MediaType } from "../../definition/media-type.js";
import type { HttpError } from "../http-error.js";
import { refusal } from "../refusal.js";

/**
 * An ETag is `"state.variant"`. The state changes when the resource does. The variant is `type-parts-rest`, and tells
 * the representations of one state apart: its media type, the property routes that ran, and what else shaped its bytes.
 */
export interface Tag {
  readonly isWeak: boolean;
  /** Between the quotes. */
  readonly opaque: string;
  readonly state: string;
  readonly variant: string;
}

const OWN_TAG = /^([\w-]+)\.([\w]{6}j?-[01]*)-/;

export const digest = (data: string | Uint8Array): string => hash("sha1", data, "base64url").slice(0, 22);

/** What `context.etag` was given, in a form that can stand in an ETag. */
export const stateOf = (given: string | number): string =>
  /^[\w-]{1,64}$/.test(`${given}`) ? `${given}` : digest(`${given}`);

const marks = new WeakMap<MediaType, string>();

export function typeMark(type: MediaType): string {
  let mark = marks.get(type);
  if (mark === undefined) {
    mark = hash("sha1", type.key, "hex").slice(0, 6);
    marks.set(type, mark);
  }
  return mark;
}

export function parseTags(header: string): Tag[] {
  return [...header.matchAll(/(W\/)?"([^"]*)"/g)].map(([, weak, opaque = ""]) => {
    const [, state = opaque, variant = ""] = OWN_TAG.exec(opaque) ?? [];
    return { isWeak: weak !== undefined, opaque, state, variant };
  });
}

export const preconditionFailed = (header: string): HttpError =>
  refusal("precondition_failed", `${header} does not hold: the resource is not in the state that the request expects.`);

/** Throws unless a write's preconditions hold for a state; undefined means that there is no resource. */
export function checkPreconditions(headers: IncomingHttpHeaders, state: string | undefined): void {
  const { "if-match": expected, "if-none-match": excluded } = headers;
  const names = (header: string, isStrict: boolean): boolean =>
    state !== undefined &&
    (header.trim() === "*" || parseTags(header).some((tag) => tag.state === state && !(isStrict && tag.isWeak)));
  if (expected !== undefined && !names(expected, true)) throw preconditionFailed("If-Match");
  if (excluded !== undefined && names(excluded, false)) throw preconditionFailed("If-None-Match");
}

/** Whether a GET's caller has this very representation. Throws if its If-Match does not hold. */
export function isUnchanged(headers: IncomingHttpHeaders, etag: string | undefined): boolean {
  const { "if-match": expected, "if-none-match": held } = headers;
  if (expected === undefined && held === undefined) return false;
  const [current] = parseTags(etag ?? "");
  const names = (header: string, isStrict: boolean): boolean =>
    header.trim() === "*" ||
    parseTags(header).some((tag) => tag.opaque === current?.opaque && !(isStrict && (tag.isWeak || current.isWeak)));
  if (expected !== undefined && !names(expected, true)) throw preconditionFailed("If-Match");
  return held !== undefined && names(held, false);
}
