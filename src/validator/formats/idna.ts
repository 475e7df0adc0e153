// IDNA2008: RFC 5891 for labels, 5892 for characters and 5893 for direction.
// The expressions are built on first use, because Unicode properties are slow to parse.

const RIGHT_TO_LEFT = "\\u0590-\\u08FF\\uFB1D-\\uFDFF\\uFE70-\\uFEFF\\u{10800}-\\u{10FFF}\\u{1E800}-\\u{1EFFF}";
const RIGHT_TO_LEFT_LETTER = `(?![\\u06F0-\\u06F9\\p{Mn}])[${RIGHT_TO_LEFT}]`;
const ARABIC_DIGIT = "[\\u0660-\\u0669]";
const EUROPEAN_DIGIT = "[0-9\\u06F0-\\u06F9]";
/** Scripts with letters that join, to stand in for Joining_Type, which JavaScript does not expose. */
const JOINING = "[\\p{sc=Arabic}\\p{sc=Syriac}\\p{sc=Nko}\\p{sc=Mongolian}\\p{sc=Mandaic}\\p{sc=Adlam}]";

const FORBIDDEN = [
  "^-|-$|^..--|^\\p{M}",
  "[^\\p{Ll}\\p{Lu}\\p{Lo}\\p{Lm}\\p{Nd}\\p{Mn}\\p{Mc}\\-\\xB7\\u0375\\u05F3\\u05F4\\u06FD\\u06FE\\u0F0B\\u200C\\u200D\\u3007\\u30FB]",
  "(?![\\xDF\\u03C2\\u200C\\u200D])\\p{Changes_When_NFKC_Casefolded}",
  "[\\u0640\\u07FA\\u302E\\u302F\\u3031-\\u3035\\u303B]",
  "[\\u1100-\\u11FF\\uA960-\\uA97F\\uD7B0-\\uD7FF\\u20D0-\\u20FF\\u{1D100}-\\u{1D24F}]",
  "(?<!l)\\xB7|\\xB7(?!l)",
  "\\u0375(?!\\p{sc=Greek})",
  "(?<!\\p{sc=Hebrew})[\\u05F3\\u05F4]",
  "^(?!.*[\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Han}]).*\\u30FB",
  `^(?=.*${ARABIC_DIGIT}).*[\\u06F0-\\u06F9]`,
];
const WRONG_DIRECTION = [
  "^[^\\p{L}\\u05F3\\u05F4\\u06FD\\u06FE]",
  `^(?=.*${RIGHT_TO_LEFT_LETTER}).*(?![${RIGHT_TO_LEFT}])\\p{L}`,
  "[^\\p{L}\\p{Nd}\\p{M}\\u05F3\\u05F4\\u06FD\\u06FE]\\p{Mn}*$",
  `^(?=.*${ARABIC_DIGIT}).*${EUROPEAN_DIGIT}`,
];

let expressions: Record<"forbidden" | "wrongDirection" | "rightToLeft" | "joiners", RegExp> | undefined;

function rules(): NonNullable<typeof expressions> {
  expressions ??= {
    forbidden: new RegExp(FORBIDDEN.join("|"), "u"),
    wrongDirection: new RegExp(WRONG_DIRECTION.join("|"), "u"),
    rightToLeft: new RegExp(RIGHT_TO_LEFT_LETTER, "u"),
    joiners: new RegExp(`(?<=(.?))(?:\\u200D|(?<!${JOINING}\\p{Mn}*)\\u200C|\\u200C(?!\\p{Mn}*${JOINING}))`, "gu"),
  };
  return expressions;
}

export function isUnicodeLabel(label: string): boolean {
  const { forbidden, joiners } = rules();
  if (label !== label.normalize() || forbidden.test(label)) return false;
  return [...label.matchAll(joiners)].every(([, before = ""]) => isVirama(before));
}

/** Once one label runs from right to left, every label must keep the rule on direction. */
export function keepsDirection(labels: readonly string[]): boolean {
  const { rightToLeft, wrongDirection } = rules();
  return !labels.some((label) => rightToLeft.test(label)) || !labels.some((label) => wrongDirection.test(label));
}

/** A virama has combining class 9, so normalizing sorts it after a mark of class 8 and before one of class 10. */
function isVirama(mark: string): boolean {
  const swaps = (first: string, second: string): boolean =>
    first !== second && (first + second).normalize("NFD") === second + first;
  return mark !== "" && swaps(mark, "\u3099") && swaps("\u05B0", mark);
}
