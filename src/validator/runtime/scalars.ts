const SURROGATE = /[\uD800-\uDBFF]/;

export function codePoints(text: string): number {
  // The engine knows without looking that most strings have none.
  if (text.length > 8 && !SURROGATE.test(text)) return text.length;
  let count = text.length;
  for (let index = 1; index < text.length; index++) {
    if ((text.charCodeAt(index) & 0xfc00) === 0xdc00 && (text.charCodeAt(index - 1) & 0xfc00) === 0xd800) count--;
  }
  return count;
}

/** Divides the numbers as they are written in decimal, so that 0.3 is a multiple of 0.1. */
export function isMultiple(value: number, divisor: number): boolean {
  if (!Number.isFinite(value)) return false;
  if (Number.isSafeInteger(value) && Number.isSafeInteger(divisor)) return value % divisor === 0;
  const [digits, exponent] = decimal(value);
  const [divisorDigits, divisorExponent] = decimal(divisor);
  const shift = 10n ** BigInt(Math.abs(exponent - divisorExponent));
  return (exponent >= divisorExponent ? (digits * shift) % divisorDigits : digits % (divisorDigits * shift)) === 0n;
}

export function decimal(value: number): [digits: bigint, exponent: number] {
  const [mantissa = "", exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

/** Whether an error is the engine's way to say that the stack is full. Firefox has a class of its own for it. */
export function isOverflow(error: unknown): boolean {
  const { name, message } = Object(error) as Partial<Error>;
  return name === "InternalError" || (name === "RangeError" && /call stack/i.test(message ?? ""));
}

/** For each ASCII character, 1 if it matches an expression for one character. */
export function asciiTable(source: string, flags: string): Uint8Array {
  const pattern = new RegExp(source, flags);
  return new Uint8Array(128).map((_, code) => Number(pattern.test(String.fromCharCode(code))));
}
