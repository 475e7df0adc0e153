import { readdirSync, readFileSync } from "node:fs";
import { sep } from "node:path";
import { needsShared, shared } from "../support/needs.js";

export const hasSuite = needsShared("data/json-schema-test-suite");
export const DRAFTS = ["3", "4", "6", "7", "2019-09", "2020-12"];

function filesIn(folder) {
  const root = shared("data/json-schema-test-suite", folder);
  return readdirSync(root, { recursive: true })
    .filter((name) => name.endsWith(".json"))
    .map((name) => [name.replaceAll(sep, "/"), JSON.parse(readFileSync(`${root}/${name}`, "utf8"))]);
}

const remotes = hasSuite
  ? Object.fromEntries(filesIn("remotes").map(([name, schema]) => [`http://localhost:1234/${name}`, schema]))
  : {};

const partOf = (file) =>
  file.includes("optional/format/") ? "format" : file.includes("optional/") ? "optional" : "required";

/** The groups of one part of the official suite: "required", "format" or "optional". */
export function suite(part, drafts = DRAFTS) {
  return drafts.flatMap((draft) =>
    filesIn(`tests/draft${draft}`)
      .filter(([file]) => partOf(file) === part)
      .flatMap(([file, groups]) =>
        groups.map((group) => ({
          ...group,
          file: `${draft}/${file}`,
          options: { draft, schemas: remotes, formats: part !== "required" },
        })),
      ),
  );
}

/** The tests of a group on which a validator is wrong, through `test` or through `validate`. */
export function misses(group, { test, validate }) {
  return group.tests
    .filter(({ data, valid }) => {
      const { errors, ...result } = validate(data);
      const isExplained = valid ? errors.length === 0 : errors.length > 0 && errors[0].keyword !== "depth";
      return test(data) !== valid || result.valid !== valid || !isExplained;
    })
    .map(({ description }) => `${group.file}: ${group.description}: ${description}`);
}
