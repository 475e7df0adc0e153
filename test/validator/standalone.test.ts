import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compile } from "patchboard/validator";
import { afterAll, describe, expect, it } from "vitest";
import { standaloneModule } from "../../src/validator/standalone/index.js";
import { root } from "../support/needs.js";
import { DRAFTS, hasSuite, suite } from "./suite.js";

const folder = mkdtempSync(join(tmpdir(), "patchboard-compile-"));
afterAll(() => rmSync(folder, { recursive: true }));

const write = (name, text) => writeFileSync(join(folder, name), text);
const node = (...args) => spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 });
const cli = (...args) => node(join(root, "dist/cli/main.js"), "compile", ...args);

/** Loads modules where code cannot be made from text, and gives what each says of its documents. */
function runStrictly(jobs) {
  write("jobs.json", JSON.stringify(jobs));
  write(
    "run.mjs",
    `import { readFileSync } from "node:fs";
    const results = [];
    for (const { file, documents } of JSON.parse(readFileSync("jobs.json", "utf8"))) {
      const { test, validate } = await import("./" + file);
      results.push(documents.map((data) => ({ test: test(data), ...validate(data) })));
    }
    console.log(JSON.stringify(results));`,
  );
  const { stdout, stderr } = node("--disallow-code-generation-from-strings", "run.mjs");
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

describe.runIf(hasSuite)("a standalone module", () => {
  it.each(DRAFTS)("passes the suite of draft %s, with the errors of compile", (draft) => {
    const groups = [...suite("required", [draft]), ...suite("format", [draft])];
    const jobs = groups.map(({ schema, options, tests }, index) => {
      write(`${index}.mjs`, standaloneModule(schema, options));
      return { file: `${index}.mjs`, documents: tests.map(({ data }) => data) };
    });
    const expected = groups.map(({ schema, options, tests }) => {
      const { validate } = compile(schema, options);
      return tests.map(({ data, valid }) => ({ test: valid, valid, errors: validate(data).errors }));
    });
    expect(runStrictly(jobs)).toEqual(JSON.parse(JSON.stringify(expected)));
  });
});

describe("patchboard compile", () => {
  it("writes a module that needs nothing else, and keeps a schema's text as text", () => {
    const name = `*/ </script> \u2028 \`\${x}\` "`;
    write(
      "main.yaml",
      `required: [${JSON.stringify(name)}]\nproperties: { a: { $ref: "day.json" }, b: { $ref: "urn:b" } }`,
    );
    write("day.json", '{ "format": "date" }');
    write("b.json", "false");
    expect(cli("main.yaml", "--ref", "day.json", "--ref", "urn:b=b.json", "-o", "out/main.mjs").status).toBe(0);
    expect(readFileSync(join(folder, "out/main.mjs"), "utf8")).not.toMatch(
      /\beval\b|\bFunction\b|\bimport\b|<\/script/,
    );
    const documents = [{ [name]: 1, a: "2024-02-29" }, { [name]: 1, a: "2023-02-29" }, { [name]: 1, b: 1 }, {}];
    const [results] = runStrictly([{ file: "out/main.mjs", documents }]);
    expect(results.map(({ errors }) => errors[0]?.keyword)).toEqual([undefined, "format", "false", "required"]);
  });

  it("takes a draft, and leaves formats out on request", () => {
    write("old.json", '{ "format": "date", "const": 1, "maxLength": 1 }');
    write("old.mjs", cli("old.json", "--draft", "4", "--no-formats").stdout);
    expect(runStrictly([{ file: "old.mjs", documents: ["x", "xx"] }])[0].map(({ valid }) => valid)).toEqual([
      true,
      false,
    ]);
  });

  it("takes a module's default export, and no other", () => {
    write("text.ts", 'export default { type: "string" } as const;');
    write("named.ts", 'export const schema = { type: "string" };');
    write("empty.cjs", "const schema = {};");
    expect(cli("empty.cjs").status).toBe(1);
    write("text.mjs", cli("text.ts").stdout);
    expect(runStrictly([{ file: "text.mjs", documents: ["x", 1] }])[0].map(({ valid }) => valid)).toEqual([
      true,
      false,
    ]);
    expect(cli("named.ts")).toMatchObject({ status: 1, stderr: expect.stringContaining("no default export") });
  });

  it("writes a module that a strict TypeScript project can hold", () => {
    write("typed.json", '{ "type": "string" }');
    cli("typed.json", "-o", "typed.ts");
    const tsc = join(root, "node_modules/typescript-7/bin/tsc");
    expect(node(tsc, "--noEmit", "--strict", "typed.ts")).toMatchObject({ status: 0, stdout: "" });
  });

  it("says how to give another file, and writes no ES module as .cjs", () => {
    write("lone.json", '{ "$ref": "far.json" }');
    expect(cli("lone.json").stderr).toMatch(/^error: lone.json: .*--ref FILE/s);
    expect(cli("lone.json", "-o", "lone.cjs").status).toBe(2);
  });

  it("gives the pointer of a fault, and no stack", () => {
    write("bad.json", '{ "items": { "$ref": "#/nowhere" } }');
    const { status, stdout, stderr } = cli("bad.json");
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    expect(stderr).toContain("#/items/$ref");
    expect(stderr).not.toMatch(/\n\s+at /);
    expect(cli("bad.json", "--draft", "9").status).toBe(2);
  });
});
