import { closest } from "../../validator/suggest.js";

const MOST_LISTED = 12;

export const quote = (text: string): string => JSON.stringify(text);

/** To end a message with: the likely meant name, else the few that there are, else nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const names = [...candidates];
  const meant = closest(word, names);
  if (meant !== undefined) return `; did you mean ${quote(meant)}?`;
  if (names.length === 0 || names.length > MOST_LISTED) return "";
  return `; expected ${names.length > 1 ? "one of " : ""}${names.map(quote).join(", ")}`;
}
