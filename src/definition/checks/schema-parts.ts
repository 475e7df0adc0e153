/** The pieces that the schemas of a definition and of an app are written with. */
type Schema = Record<string, unknown>;

export const TEXT = { type: "string" };

export const ref = (name: string, description?: string): Schema => ({
  ...(description && { description }),
  $ref: `#/$defs/${name}`,
});

export const tableOf = (member: Schema, description: string): Schema => ({
  description,
  type: "object",
  additionalProperties: member,
});

export const oneOrMore = (description: string): Schema => ({
  description,
  type: ["string", "array"],
  items: TEXT,
  minItems: 1,
});

/** An object with these keys, those that describe it, extensions, and no others. */
export const closedObject = (required: string[], properties: Record<string, Schema>): Schema => ({
  type: "object",
  ...(required.length > 0 && { required }),
  properties: { ...properties, title: TEXT, version: TEXT, description: TEXT },
  patternProperties: { "^x-": true },
  additionalProperties: false,
});
