const DIGITS = "abcdefghijklmnopqrstuvwxyz0123456789";
const BASE = 36;

/** Decodes what follows `xn--` in a lower-case label (RFC 3492). The platform's URL parser only encodes. */
export function decodePunycode(encoded: string): string | undefined {
  const split = encoded.lastIndexOf("-");
  const output = [...encoded.slice(0, Math.max(split, 0))];
  let [point, position, bias] = [128, 0, 72];
  for (let at = split + 1; at < encoded.length; ) {
    let delta = 0;
    for (let weight = 1, step = BASE; ; step += BASE) {
      const digit = DIGITS.indexOf(encoded[at++] ?? "?");
      if (digit < 0) return undefined;
      delta += digit * weight;
      const threshold = Math.min(Math.max(step - bias, 1), 26);
      if (digit < threshold) break;
      weight *= BASE - threshold;
    }
    const slots = output.length + 1;
    bias = nextBias(Math.floor(delta / (position === 0 ? 700 : 2)), slots);
    point += Math.floor((position + delta) / slots);
    position = (position + delta) % slots;
    if (point > 0x10ffff) return undefined;
    output.splice(position++, 0, String.fromCodePoint(point));
  }
  return output.join("");
}

function nextBias(dampedDelta: number, slots: number): number {
  let delta = dampedDelta + Math.floor(dampedDelta / slots);
  let bias = 0;
  for (; delta > 455; bias += BASE) delta = Math.floor(delta / 35);
  return bias + Math.floor((BASE * delta) / (delta + 38));
}
