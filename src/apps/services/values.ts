/** An argument or a result in a message. JSON alone could carry neither `undefined` nor bytes. */
export interface Packed {
  readonly value?: unknown;
  readonly base64?: string;
}

export const pack = (value: unknown): Packed =>
  value instanceof Uint8Array ? { base64: Buffer.from(value).toString("base64") } : { value };

export const unpack = ({ value, base64 }: Packed): unknown =>
  base64 === undefined ? value : Buffer.from(base64, "base64");

/** A value as it would arrive after a trip over NATS, so that a service behaves the same in the app's own process. */
export function asDelivered(value: unknown): unknown {
  if (value === undefined || typeof value === "string" || typeof value === "boolean") return value;
  if (value instanceof Uint8Array) return Buffer.from(value);
  const text: string | undefined = JSON.stringify(value);
  return text === undefined ? undefined : JSON.parse(text);
}
