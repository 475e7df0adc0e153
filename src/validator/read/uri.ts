/** The base of a document that has no URI, so that relative ids and references still meet. */
export const NO_BASE = "schema:/";

/** Splits a reference into its address and its decoded fragment. */
export function splitReference(reference: string): [address: string, fragment: string] {
  const hash = reference.indexOf("#");
  return hash < 0 ? [reference, ""] : [reference.slice(0, hash), decode(reference.slice(hash + 1))];
}

export function resolveAddress(address: string, base: string = NO_BASE): string {
  if (address === "") return base;
  try {
    return new URL(address, base).href;
  } catch {
    // Nothing is relative to a URN, so a relative address under one is taken as a plain name.
    return base === NO_BASE ? address : resolveAddress(address);
  }
}

function decode(fragment: string): string {
  try {
    return decodeURIComponent(fragment);
  } catch {
    // A bare % is a slip that real schemas make.
    return fragment;
  }
}
