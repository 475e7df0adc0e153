import { isIpv6 } from "./ip.js";

// RFC 3986 and 3987. A reference is cut at its delimiters, and each part is then one run of allowed characters.
const PARTS = /^(?:([^:/?#]*):)?(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/s;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*))(?::\d*)?$/;
const SCHEME = /^[A-Za-z][A-Za-z\d+.-]*$/;
const FUTURE_IP = /^[Vv][\dA-Fa-f]+\.[\w.~!$&'()*+,;=:-]+$/;
const BAD_ESCAPE = /%(?![\dA-Fa-f]{2})/;
const PLAIN = "\\w.~!$&'()*+,;=\\-";
/** The usual web address, which needs no cutting. */
const ORDINARY = new RegExp(`^[a-z]+://[${PLAIN}]*(?::\\d*)?(?:[/?][${PLAIN}:@/?]*)?(?:#[${PLAIN}:@/?]*)?$`);

const planes = Array.from("123456789ABCD", (plane) => `\\u{${plane}0000}-\\u{${plane}FFFD}`).join("");
const INTERNATIONAL = `\\xA0-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFEF${planes}\\u{E1000}-\\u{EFFFD}`;
const PRIVATE = "\\uE000-\\uF8FF\\u{F0000}-\\u{FFFFD}\\u{100000}-\\u{10FFFD}";

function referenceCheck(letters: string, queryLetters: string, needsScheme: boolean): (text: string) => boolean {
  const stranger = (delimiters: string): RegExp => new RegExp(`[^${PLAIN}%${letters}${delimiters}]`, "u");
  const [inHost, inUser, inPath, inQuery] = [
    stranger(""),
    stranger(":"),
    stranger(":@/?"),
    stranger(`:@/?${queryLetters}`),
  ];

  function isAuthority(authority: string): boolean {
    const at = authority.indexOf("@");
    const [matched, literal, name = ""] = HOST_AND_PORT.exec(authority.slice(at + 1)) ?? [];
    if (matched === undefined || inUser.test(authority.slice(0, Math.max(at, 0)))) return false;
    return literal === undefined ? !inHost.test(name) : isIpv6(literal) || FUTURE_IP.test(literal);
  }

  return (text) => {
    const [, scheme, authority, path = "", query = "", fragment = ""] = PARTS.exec(text) ?? [];
    if (scheme === undefined ? needsScheme : !SCHEME.test(scheme)) return false;
    if (authority !== undefined && !isAuthority(authority)) return false;
    return !inPath.test(path) && !inQuery.test(query) && !inPath.test(fragment) && !BAD_ESCAPE.test(text);
  };
}

/** Builds a check on its first use, so that loading the package builds none. */
function lazily(build: () => (text: string) => boolean): (text: string) => boolean {
  let check: ((text: string) => boolean) | undefined;
  return (text) => {
    check ??= build();
    return check(text);
  };
}

const isAnyUri = lazily(() => referenceCheck("", "", true));
const isAnyUriReference = lazily(() => referenceCheck("", "", false));

export const isUri = (text: string): boolean => ORDINARY.test(text) || isAnyUri(text);
export const isUriReference = (text: string): boolean => ORDINARY.test(text) || isAnyUriReference(text);
export const isIri = lazily(() => referenceCheck(INTERNATIONAL, PRIVATE, true));
export const isIriReference = lazily(() => referenceCheck(INTERNATIONAL, PRIVATE, false));

// RFC 6570.
const EXPRESSION = /\{[+#./;?&=,!@|]?([^{}]*)\}/;
const VARIABLE = /^(?!\.)[\w%.]*[\w%](?::[1-9]\d{0,3}|\*)?$/;

export const isUriTemplate = lazily(() => {
  const inLiteral = new RegExp(`[^${PLAIN}%:@/?#[\\]${INTERNATIONAL}${PRIVATE}]`, "u");
  const isVariables = (list: string): boolean =>
    !list.includes("..") && list.split(",").every((name) => VARIABLE.test(name));
  return (text) =>
    !BAD_ESCAPE.test(text) &&
    text.split(EXPRESSION).every((part, index) => (index % 2 === 0 ? !inLiteral.test(part) : isVariables(part)));
});
