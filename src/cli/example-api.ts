import type { ApiDefinition } from "../definition/types.js";

const type = "application/vnd.notes.note+json;version=1.0";

/** What `patchboard example` prints. */
export const exampleApi: ApiDefinition = {
  title: "Notes",
  version: "1.0",
  mappings: {
    notes: { resource: "notes", path: "/notes" },
    note: { resource: "note", template: "/notes/:id" },
  },
  resources: {
    notes: {
      actions: {
        list: {
          method: "GET",
          query: { limit: { type: "integer", minimum: 1, maximum: 100, default: 20 }, cursor: { type: "string" } },
          response: { type: "application/json", schema: { type: "array", items: { $ref: "#note" } } },
        },
        create: { method: "POST", request: { type }, response: { type, status: 201 } },
      },
    },
    note: {
      actions: {
        get: { method: "GET", response: { type } },
        put: { method: "PUT", request: { type }, response: { type } },
        delete: { method: "DELETE", response: { status: 204 } },
      },
    },
  },
  schema: {
    id: "urn:notes",
    definitions: {
      note: {
        extends: { $ref: "urn:patchboard#resource" },
        mediaType: type,
        type: "object",
        required: ["id", "text"],
        properties: {
          id: { type: "string", readOnly: true },
          text: { type: "string", minLength: 1, maxLength: 1000 },
          done: { type: "boolean", default: false },
        },
      },
    },
  },
};
