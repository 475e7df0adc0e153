import { isDeepStrictEqual } from "node:util";
import type { Node, ParseError } from "jsonc-parser";
import { givenTwice, LoadError, positionAt } from "./load-error.js";

const REASONS: Record<string, string> = {
  InvalidSymbol: "this is not JSON; text and keys need straight double quotes",
  InvalidNumberFormat: "this is not a JSON number",
  PropertyNameExpected: "a key in double quotes was expected",
  ValueExpected: "a value was expected",
  ColonExpected: 'a ":" was expected',
  CommaExpected: 'a "," was expected before this',
  CloseBraceExpected: 'a closing "}" was expected',
  CloseBracketExpected: 'a closing "]" was expected',
  EndOfFileExpected: "the file was expected to end here",
  UnexpectedEndOfComment: "this comment is never closed",
  UnexpectedEndOfString: "this string is not closed on its line",
  UnexpectedEndOfNumber: "this number is not complete",
  InvalidUnicode: 'this string has a "\\u" without four hexadecimal digits',
  InvalidEscapeCharacter: 'this string has an unknown escape; write a backslash as "\\\\"',
  InvalidCharacter: "this string has a tab or another control character, which must be escaped",
};

/** JSON with comments and trailing commas. A key that is given two different values is refused, as one would be lost. */
export async function parseJson(text: string, file: string): Promise<unknown> {
  try {
    const value: unknown = JSON.parse(text);
    if (keysWritten(text) === keysKept(value)) return value;
  } catch {
    // The slower parser forgives more, and says where the fault is.
  }
  const { parseTree, printParseErrorCode } = await import("jsonc-parser");
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const refuse = (reason: string, offset: number): never => {
    throw new LoadError(file, reason, positionAt(text, offset));
  };
  const [first] = errors;
  if (first) refuse(REASONS[printParseErrorCode(first.error)] ?? "this is not JSON", first.offset);
  return tree && valueOfNode(tree, refuse);
}

function valueOfNode(node: Node, refuse: (reason: string, offset: number) => never): unknown {
  const { children = [] } = node;
  if (node.type === "array") return children.map((item) => valueOfNode(item, refuse));
  if (node.type !== "object") return node.value;
  const members = new Map<string, unknown>();
  for (const member of children) {
    const [key, written] = member.children as [Node, Node];
    const value = valueOfNode(written, refuse);
    if (members.has(key.value) && !isDeepStrictEqual(members.get(key.value), value)) {
      refuse(givenTwice(key.value), key.offset);
    }
    members.set(key.value, value);
  }
  return Object.fromEntries(members);
}

/** In valid JSON, each colon outside a string follows one key. */
function keysWritten(text: string): number {
  const stringOrColon = /"[^"\\]*(?:\\.[^"\\]*)*"|:/gs;
  let count = 0;
  while (stringOrColon.test(text)) if (text[stringOrColon.lastIndex - 1] === ":") count++;
  return count;
}

function keysKept(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  const members = Object.values(value);
  return members.reduce<number>((sum, member) => sum + keysKept(member), Array.isArray(value) ? 0 : members.length);
}
