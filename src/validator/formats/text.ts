const UUID = /^[\dA-Fa-f]{8}-[\dA-Fa-f]{4}-[\dA-Fa-f]{4}-[\dA-Fa-f]{4}-[\dA-Fa-f]{12}$/;
const BAD_TILDE = /~(?![01])/;
const LEVELS_UP = /^(?:0|[1-9]\d*)(?:[+-][1-9]\d*)?/;
const CSS_COLOR =
  /^(?:#(?:[\da-f]{3}){1,2}|rgb\((?: *\d+%? *,){2} *\d+%? *\)|aqua|black|blue|fuchsia|gray|green|lime|maroon|navy|olive|orange|purple|red|silver|teal|white|yellow)$/i;

export const isUuid = (text: string): boolean => UUID.test(text);
export const isCssColor = (text: string): boolean => CSS_COLOR.test(text);
export const isJsonPointer = (text: string): boolean => text === "" || (text[0] === "/" && !BAD_TILDE.test(text));

export function isRelativeJsonPointer(text: string): boolean {
  const rest = text.replace(LEVELS_UP, "");
  return rest.length < text.length && (rest === "#" || isJsonPointer(rest));
}

/** An escaped letter with no meaning. Engines let it pass outside Unicode mode, and ECMA-262's own grammar does not. */
const UNKNOWN_ESCAPE = /\\(?![bBcdDfknpPrsStuvwWx])[A-Za-z]/;

export function isRegex(text: string): boolean {
  const parses = (flags: string): boolean => {
    try {
      new RegExp(text, flags);
      return true;
    } catch {
      return false;
    }
  };
  return (parses("") || parses("u")) && !UNKNOWN_ESCAPE.test(text.replaceAll("\\\\", ""));
}
