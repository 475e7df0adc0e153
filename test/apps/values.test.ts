import fc from "fast-check";
import { expect, test } from "vitest";
import { readReply, writeResult } from "../../src/apps/services/messages.js";
import { asDelivered } from "../../src/apps/services/values.js";

test("any value arrives in the process as it would over NATS", () => {
  const values = fc.anything({
    key: fc.oneof(fc.string(), fc.constantFrom("__proto__", "toJSON", "constructor")),
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSparseArray: true,
    withTypedArray: true,
    maxDepth: 3,
  });
  const property = fc.property(values, (value) => {
    expect(asDelivered(value)).toEqual(readReply(writeResult(value).toString(), "any"));
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

test("a cycle is an error, as it is over NATS", () => {
  const cycle = { list: [] };
  cycle.list.push(cycle, cycle);
  expect(() => asDelivered(cycle)).toThrow(/circular/);
});
