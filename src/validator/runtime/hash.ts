import type { JsonObject } from "../json.js";

// Equal values hash alike, whatever the order of their keys.

/** Unknown to a sender, who therefore cannot prepare values that collide. */
const SEED = (Math.random() * 2 ** 30) | 0;
const double = new Float64Array(1);
const quarters = new Uint16Array(double.buffer);

function mix(hash: number, part: number): number {
  const product = Math.imul(hash ^ part, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function hashScalar(value: unknown): number {
  if (typeof value !== "number") return value === true ? 1 : value === false ? 2 : 3;
  if ((value | 0) === value) return mix(mix(SEED, value & 0xffff), value >>> 16);
  double[0] = value;
  let hash = ~SEED;
  for (let index = 0; index < 4; index++) hash = mix(hash, quarters[index] as number);
  return hash;
}

/** Reads all of a value. */
export function fullHash(value: unknown): number {
  if (typeof value === "string") {
    let hash = mix(SEED, value.length);
    for (let index = 0; index < value.length; index++) hash = mix(hash, value.charCodeAt(index));
    return hash;
  }
  if (typeof value !== "object" || value === null) return hashScalar(value);
  let hash = SEED + 1;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) hash = mix(mix(hash, 1), fullHash(value[index]));
    return hash;
  }
  for (const key of Object.keys(value)) {
    const member = (value as JsonObject)[key];
    if (member !== undefined) hash = (hash + mix(mix(fullHash(key), 2), fullHash(member))) | 0;
  }
  return mix(hash, 3);
}

/** Reads a few characters, and one level of a structure. That tells most real values apart. */
export function quickHash(value: unknown): number {
  if (typeof value !== "object" || value === null) return glance(value);
  let hash = 0;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) hash = mix(hash, glance(value[index]));
    return hash;
  }
  for (const key in value) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for…in, V8 drops this form and not Object.hasOwn
    if (Object.prototype.hasOwnProperty.call(value, key)) hash = (hash + glance((value as JsonObject)[key])) | 0;
  }
  return hash;
}

function glance(value: unknown): number {
  if (typeof value !== "string") return value === undefined ? 0 : hashScalar(value);
  const { length } = value;
  if (length === 0) return 4;
  const ends = (value.charCodeAt(0) << 8) ^ (value.charCodeAt(length - 1) << 16);
  return mix(length ^ ends, value.charCodeAt(length >> 1) << 23);
}
