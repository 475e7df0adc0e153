import { validateApi } from "patchboard";
import { fromOpenAPI } from "patchboard/openapi";
import { expect, test } from "vitest";

test.each([
  ["integer", "10", 10],
  ["boolean", "false", false],
  ["string", 1, "1"],
])("a default that is plainly meant as the type %s is converted, and listed", (type, written, meant) => {
  const losses = [];
  const document = { openapi: "3.0.3", paths: {}, components: { schemas: { a: { type, default: written } } } };
  const api = fromOpenAPI({ ...document, info: { title: "T", version: "1" } }, { onLoss: (loss) => losses.push(loss) });
  expect(api.schema.definitions.a.default).toBe(meant);
  expect(losses.map(({ pointer }) => pointer)).toEqual(["#/components/schemas/a/default"]);
  expect(validateApi(api).warnings).toEqual([]);
});
