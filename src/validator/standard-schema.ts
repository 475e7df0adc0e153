import { own, unescapeKey } from "./json.js";
import type { ValidationResult } from "./types.js";

export interface StandardIssue {
  readonly message: string;
  readonly path: readonly (string | number)[];
}

/** Version 1 of Standard Schema, the interface by which form and RPC libraries take any validator. */
export interface StandardProps<T> {
  readonly version: 1;
  readonly vendor: "patchboard";
  readonly validate: (
    value: unknown,
  ) => { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] };
  readonly types?: { readonly input: T; readonly output: T } | undefined;
}

export function standardProps<T>(
  check: (data: unknown, pointsAtMissing: boolean) => ValidationResult,
): StandardProps<T> {
  return {
    version: 1,
    vendor: "patchboard",
    validate(value) {
      const { valid, errors } = check(value, true);
      if (valid) return { value: value as T };
      return { issues: errors.map(({ message, document }) => ({ message, path: pathIn(value, document.pointer) })) };
    },
  };
}

function pathIn(data: unknown, pointer: string): (string | number)[] {
  let parent = data;
  return pointer
    .split("/")
    .slice(1)
    .map((escaped) => {
      const key = Array.isArray(parent) ? Number(escaped) : unescapeKey(escaped);
      parent = own(parent, key);
      return key;
    });
}
