import { Validator } from "@seriousme/openapi-schema-validator";
import Ajv2020 from "ajv/dist/2020.js";
import { toOpenAPI } from "patchboard/openapi";
import { compile } from "patchboard/validator";
import { describe, expect, test } from "vitest";
import { needsShared, root } from "../support/needs.js";
import {
  apiOf,
  exportedSchema,
  imported,
  importedTest,
  mutated,
  readJson,
  realSchemas,
  suiteGroups,
  taking,
} from "./support.js";

// Ajv reads the result, so that no mistake of our own validator's can hide one in the translation.
const ajv = new Ajv2020({ strict: false, validateFormats: false, unicodeRegExp: false, code: { optimize: false } });
const BASE = readJson(`${root}api-schema/base.json`);
const OLDER =
  /"(id|definitions|extends|disallow|divisibleBy|dependencies|additionalItems|nullable|readonly)":|"required":true/;

describe("older keywords keep their meaning", () => {
  const named = {
    base: { type: "object", properties: { a: { type: "integer", required: true } }, patternProperties: { "^x": {} } },
    tree: { properties: { branch: { extends: { $ref: "#tree" }, additionalProperties: false } } },
  };
  test.each([
    ["required: true", { properties: { a: { required: true } } }, [{ a: 1 }], [{}]],
    ["extends", { extends: { $ref: "#base" } }, [{ a: 1, b: 1 }], [{}, { a: "1" }]],
    [
      "extends in a closed object",
      { extends: [{ $ref: "#base" }], properties: { b: {} }, additionalProperties: false },
      [{ a: 1, b: 1, x1: 1 }],
      [{ a: 1, c: 1 }, { a: "1" }],
    ],
    [
      "a closed object that extends its parent",
      { $ref: "#tree" },
      [{ branch: { branch: {} } }],
      [{ branch: { c: 1 } }],
    ],
    ["the base schema", { extends: { $ref: "urn:patchboard#resource" } }, [{ url: "/a" }], [{ url: 1 }, 1]],
    ["disallow", { disallow: ["string", { minimum: 5, type: "number" }] }, [4, null], ["a", 5]],
    ["a schema among the types", { type: ["null", { type: "string", minLength: 2 }] }, [null, "ab"], ["a", 1]],
    ["any", { type: "any", minimum: 1 }, ["a", 1], [0]],
    ["divisibleBy", { divisibleBy: 2, multipleOf: 3 }, [6], [2, 3]],
    [
      "dependencies",
      { dependencies: { a: "b", c: ["d"], e: { required: ["f"] } } },
      [{ a: 1, b: 1 }],
      [{ a: 1 }, { c: 1 }, { e: 1 }],
    ],
    ["a list in items", { items: [{ type: "string" }], additionalItems: false }, [["a"]], [[1], ["a", "b"]]],
    ["boolean bounds", { minimum: 1, exclusiveMinimum: true, maximum: 3, exclusiveMaximum: false }, [2, 3], [1, 4]],
    ["nullable", { type: "string", nullable: true }, [null, "a"], [1]],
    ["a slash in a pattern", { pattern: "^a/\\\\/$" }, ["a/\\/"], ["a//"]],
  ])("%s", (_, schema, accepted, refused) => {
    const document = toOpenAPI(taking(schema, { schema: { definitions: named } }));
    const expected = [...accepted.map(() => true), ...refused.map(() => false)];
    const checks = [
      compile({ definitions: named, allOf: [schema] }, { schemas: { "urn:patchboard": BASE } }).test,
      ajv.compile(exportedSchema(document)),
      importedTest(imported(document).api),
    ];
    for (const check of checks) expect([...accepted, ...refused].map((data) => check(data))).toEqual(expected);
    expect(JSON.stringify(exportedSchema(document))).not.toMatch(OLDER);
  });

  test("a required property is excused in the direction in which it does not travel", () => {
    const definitions = {
      stored: { properties: { id: { readOnly: true }, secret: { writeOnly: true } } },
      full: { required: ["id", "secret"] },
      user: { allOf: [{ $ref: "#stored" }, { $ref: "#full" }] },
      team: { properties: { users: { items: { $ref: "#user" } }, parent: { $ref: "#team" } } },
    };
    const body = { type: "application/json", schema: { $ref: "#team" } };
    const document = toOpenAPI(apiOf({ method: "POST", request: body, response: body }, { schema: { definitions } }));
    const answer = document.paths["/it"].post.responses[200].content[body.type].schema;
    const teams = [{ secret: 1 }, { id: 1 }].map((user) => ({ parent: { users: [user] } }));
    const verdicts = (schema) => teams.map((team) => ajv.validate(schema, team));
    expect(verdicts(exportedSchema(document))).toEqual([true, false]);
    expect(verdicts({ ...answer, components: document.components })).toEqual([false, true]);

    expect(Object.keys(imported(document).api.schema.definitions)).toEqual(Object.keys(definitions));
    document.components.schemas.team_request.maxProperties = 1;
    expect(imported(document).api.schema.definitions.team_request.maxProperties).toBe(1);
  });

  test("a merge patch gets the partial schema that the server holds it to", () => {
    const type = "application/merge-patch+json";
    const person = {
      type: "object",
      required: ["name"],
      properties: { name: { type: "string" }, boss: { $ref: "#person" }, staff: { items: { $ref: "#person" } } },
    };
    const api = apiOf(
      { method: "PATCH", request: { type, schema: { $ref: "#person" } } },
      { schema: { $defs: { person } } },
    );
    const check = ajv.compile(exportedSchema(toOpenAPI(api), "patch", type));
    expect([{}, { boss: null }, { boss: {} }].map((patch) => check(patch))).toEqual([true, true, true]);
    expect([{ name: null }, { boss: 1 }, { staff: [{}] }].map((patch) => check(patch))).toEqual([false, false, false]);
  });
});

describe.runIf(needsShared("data"))("documents get the same verdict after export, and after the round trip", () => {
  test.each([
    ["draft3", "http://json-schema.org/draft-03/schema#"],
    ["draft4", "http://json-schema.org/draft-04/schema#"],
    ["draft6", "http://json-schema.org/draft-06/schema#"],
    ["draft7", "http://json-schema.org/draft-07/schema#"],
    ["draft2019-09", "https://json-schema.org/draft/2019-09/schema"],
    ["draft2020-12", "https://json-schema.org/draft/2020-12/schema"],
  ])("the official suite for %s", (folder, $schema) => {
    const groups = suiteGroups(folder, $schema);
    const wrong = groups.flatMap(({ file, description, schema, tests }) => {
      const document = toOpenAPI(taking(schema));
      const checks = [
        compile(exportedSchema(document), { formats: false }).test,
        importedTest(imported(document).api, false),
      ];
      const stages = checks.map((check) => tests.every(({ data, valid }) => check(data) === valid));
      return stages.includes(false) ? [`${file}: ${description}: ${stages}`] : [];
    });
    expect(wrong).toEqual([]);
    expect(groups.length).toBeGreaterThan(80);
  });

  test("real schemas, with their documents and damaged copies", async () => {
    const damage = [undefined, null, 7, "x", [], { z: 1 }];
    const validator = new Validator();
    let refusals = 0;
    for (const { name, schema, documents } of realSchemas()) {
      const document = toOpenAPI(taking(schema));
      expect(await validator.validate(structuredClone(document)), name).toEqual({ valid: true });
      const data = documents(20).flatMap((each, at) => [
        each,
        ...damage.map((value, by) => mutated(each, at * 7 + by, value)),
      ]);
      const before = data.map(compile(schema, { formats: false }).test);
      const exported = ajv.compile(exportedSchema(document));
      expect(
        data.map((each) => exported(each)),
        name,
      ).toEqual(before);
      expect(data.map(importedTest(imported(document).api, false)), name).toEqual(before);
      refusals += before.filter((passes) => !passes).length;
    }
    expect(refusals).toBeGreaterThan(500);
  });
});
