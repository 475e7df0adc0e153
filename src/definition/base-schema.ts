export const BASE_SCHEMA_ID = "urn:patchboard";

/** The same as `api-schema/base.json`, for runtimes that have no files. */
export const baseSchema = {
  id: BASE_SCHEMA_ID,
  definitions: {
    resource: { type: "object", properties: { url: { type: "string", readOnly: true } } },
  },
} as const;
