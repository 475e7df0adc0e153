import { defineApi } from "patchboard";

const type = <N extends string>(name: N) => `application/vnd.trivia.${name}+json;version=1.0` as const;

/** A quiz, with its schemas in the style of draft 3: `id`, `extends` and `required: true`. */
export default defineApi({
  title: "Trivia",
  version: "1.0",
  description: "Sign up, ask for a question, and answer it once.",

  mappings: {
    users: { resource: "users", path: "/users" },
    user_search: { resource: "user_search", path: "/users", query: { login: { type: "string", required: true } } },
    user: { resource: "user", template: "/users/:id", params: { id: { type: "integer" } } },
    questions: { resource: "questions", template: "/users/:id/questions", params: { id: { type: "integer" } } },
    question: { resource: "question", template: "/questions/:id", params: { id: { type: "integer" } } },
  },

  resources: {
    users: {
      actions: {
        create: {
          method: "POST",
          request: { type: type("user") },
          response: { type: type("user"), status: 201 },
          errors: { 409: "The login is taken." },
        },
      },
    },
    user_search: { actions: { get: { method: "GET", response: { type: type("user"), status: 200 } } } },
    user: { actions: { get: { method: "GET", response: { type: type("user"), status: 200 } } } },
    questions: {
      actions: {
        ask: {
          method: "POST",
          description: "Gives the user the next question.",
          query: { category: { $ref: "#category" } },
          response: { type: type("question"), status: 201 },
        },
      },
    },
    question: {
      actions: {
        get: { method: "GET", response: { type: type("question"), status: 200 } },
        answer: {
          method: "POST",
          request: { type: type("answer") },
          response: { type: type("result"), status: 200 },
          errors: { 409: "The question has been answered." },
        },
      },
    },
  },

  schema: {
    id: "urn:trivia",
    definitions: {
      category: { type: "string", enum: ["science", "geography"] },
      letter: { type: "string", enum: ["a", "b", "c"] },
      user: {
        extends: { $ref: "urn:patchboard#resource" },
        mediaType: type("user"),
        properties: {
          login: { type: "string", required: true, minLength: 2, maxLength: 32, pattern: "^[a-z0-9_]+$" },
          score: { type: "integer", required: true, readonly: true },
          questions: { extends: { $ref: "urn:patchboard#resource" }, readonly: true },
        },
        additionalProperties: false,
      },
      question: {
        extends: { $ref: "urn:patchboard#resource" },
        mediaType: type("question"),
        properties: {
          category: { $ref: "#category" },
          question: { type: "string", required: true },
          a: { type: "string", required: true },
          b: { type: "string", required: true },
          c: { type: "string", required: true },
        },
        // A closed object leaves the server without what it does not declare: here, the right answer.
        additionalProperties: false,
      },
      answer: {
        mediaType: type("answer"),
        properties: { letter: { extends: { $ref: "#letter" }, required: true } },
      },
      result: {
        mediaType: type("result"),
        properties: {
          success: { type: "boolean", required: true },
          correct: { extends: { $ref: "#letter" }, required: true },
          score: { type: "integer", required: true },
        },
      },
    },
  },
});
