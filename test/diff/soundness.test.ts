import fc from "fast-check";
import { expect, test } from "vitest";
import { Schemas } from "../../src/definition/schemas.js";
import { documents, schemaPair } from "./arbitraries.js";
import { diffBodies, verdict } from "./support.js";

const RUNS = Number(process.env.DIFF_RUNS ?? 500);
const SEED = Number(process.env.DIFF_SEED ?? 8);
const DOCUMENTS = documents(SEED);

const mentions = (document, key) => JSON.stringify(document).includes(`"${key}":`);

function checker(schema, options) {
  const schemas = new Schemas({ documents: [] });
  return schemas.validator(schemas.node({ schema, pointer: "#/body" }), options).test;
}

test.each([
  ["request", "application/json", undefined],
  ["response", "application/json", undefined],
  ["request", "application/merge-patch+json", "patch"],
])(
  "where no %s of %s is said to break, the validator finds none that does",
  { timeout: 60_000 + 50 * RUNS },
  (direction, type, partial) => {
    const tally = { safe: 0, breaking: 0, confirmed: 0 };
    const property = fc.property(schemaPair, ([before, after]) => {
      const changes = diffBodies(direction, before, after, type);
      const said = verdict(changes);
      if (said === "unknown") return;
      const sides = direction === "request" ? [before, after] : [after, before];
      const [gives, wants] = sides.map((schema) => checker(schema, { direction, partial }));
      // The one allowance, which each change names: a property that the giving side never declared.
      const undeclared = changes.flatMap(({ unless }) => unless ?? []);
      const broken = DOCUMENTS.find(
        (each) => gives(each) && !wants(each) && !undeclared.some((key) => mentions(each, key)),
      );
      if (said === "breaking") {
        tally.breaking++;
        if (broken !== undefined) tally.confirmed++;
      } else {
        tally.safe++;
        expect(broken).toBeUndefined();
      }
    });
    fc.assert(property, { seed: SEED, numRuns: RUNS });
    // Neither "cannot tell" nor "breaking" may be the easy way out.
    expect(tally.safe / RUNS).toBeGreaterThan(0.5);
    expect(tally.confirmed / tally.breaking).toBeGreaterThan(0.5);
  },
);
