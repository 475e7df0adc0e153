import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import formats from "ajv-formats";
import type { ApiDefinition } from "patchboard";
import { printTable } from "../support/figures.js";
import { fromRoot, InterpretedSchemas, sample } from "./internals.js";

type Schema = { [keyword: string]: unknown };
type Generator = (schema: Schema, seed: number, check: (value: unknown) => boolean) => unknown;

export const GENERATOR_PACKAGES = ["json-schema-faker@0.6.4", "openapi-sampler@1.7.11"];

const REAL_SCHEMAS = fileURLToPath(fromRoot("../shared/data/real-schemas"));
const LIMIT_MS = 1000;
const RETRIES = 16;

/** Prints how many of each generator's values Ajv accepts, with formats asserted. */
export async function compareGenerators(folder: string, github: ApiDefinition): Promise<void> {
  const sets: [string, Schema[], number][] = [["GitHub's schemas", standalone(github), 1]];
  if (existsSync(REAL_SCHEMAS)) {
    const read = (name: string): Schema => JSON.parse(readFileSync(join(REAL_SCHEMAS, name, "schema.json"), "utf8"));
    sets.push(["real schemas", readdirSync(REAL_SCHEMAS).map(read), 10]);
  } else console.log("../shared/data/real-schemas is absent, so it is left out.");

  const checked = sets.map(([, schemas, seeds]) => ({
    seeds,
    cases: schemas.map((schema) => ({ schema, check: judge(schema) })),
  }));
  const rows = [...(await generators(folder))].map(([name, generate]) => [
    name,
    ...checked.map(({ seeds, cases }) => {
      const passes = cases.flatMap(({ schema, check }) =>
        Array.from({ length: seeds }, (_, seed) => succeeds(() => check(generate(schema, seed + 1, check)))),
      );
      return `${passes.filter(Boolean).length} of ${passes.length}`;
    }),
  ]);
  printTable("Generated values that pass their schema", [["generator", ...sets.map(([name]) => name)], ...rows]);
}

async function generators(folder: string): Promise<Map<string, Generator>> {
  const load = (path: string): Promise<Schema> => import(pathToFileURL(join(folder, "node_modules", path)).href);
  const fake = (await load("json-schema-faker/dist/index.js")).generateSync as (
    schema: Schema,
    options: object,
  ) => unknown;
  const sampler = createRequire(join(folder, "index.js"))("openapi-sampler");
  const own: Generator = (schema, seed) => {
    const schemas = new InterpretedSchemas({ documents: [] });
    return sample(schemas, schemas.node({ schema, pointer: "#/schema" }), { seed });
  };
  // Ours checks its values and tries again, so the library gets that chance too.
  const persistent: Generator = (schema, seed, check) => {
    for (let attempt = 0; attempt < RETRIES; attempt++) {
      try {
        const value = fake(schema, { seed: seed * RETRIES + attempt, alwaysFakeOptionals: true });
        if (check(value)) return value;
      } catch {
        // Another seed may do better.
      }
    }
    return undefined;
  };
  return new Map([
    ["patchboard", own],
    ["json-schema-faker", (schema, seed) => fake(schema, { seed })],
    ["json-schema-faker, every property", (schema, seed) => fake(schema, { seed, alwaysFakeOptionals: true })],
    [`json-schema-faker, every property, up to ${RETRIES} tries`, persistent],
    ["openapi-sampler", (schema) => sampler.sample(schema, { quiet: true }, schema)],
  ]);
}

/** A try that throws, or takes too long, has failed. */
function succeeds(attempt: () => boolean): boolean {
  try {
    return runInNewContext("attempt()", { attempt }, { timeout: LIMIT_MS });
  } catch {
    return false;
  }
}

const OPTIONS = {
  strict: false,
  logger: false,
  unicodeRegExp: false,
  inlineRefs: false,
  code: { optimize: false },
} as const;
const [draft7, latest] = [formats.default(new Ajv(OPTIONS)), formats.default(new Ajv2020(OPTIONS))];

function judge(schema: Schema): (value: unknown) => boolean {
  const check = (/draft-07/.test(String(schema.$schema)) ? draft7 : latest).compile(schema);
  return (value) => value !== undefined && check(value) === true;
}

/** Each named schema with those that it refers to, and without examples, so that every value must be generated. */
function standalone({ schema }: ApiDefinition): Schema[] {
  const withoutExamples = (key: string, value: unknown): unknown =>
    key === "examples" && Array.isArray(value) ? undefined : value;
  const all: { [name: string]: Schema } = JSON.parse(JSON.stringify(schema, withoutExamples)).definitions;
  return Object.keys(all).map((root) => {
    const names = new Set([root]);
    for (const name of names) {
      for (const [, other = ""] of JSON.stringify(all[name]).matchAll(/"#\/definitions\/([^"]+)"/g)) names.add(other);
    }
    return { ...all[root], definitions: Object.fromEntries([...names].map((name) => [name, all[name]])) };
  });
}
