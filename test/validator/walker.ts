import { rootOf } from "../../src/validator/compile.js";
import { explain } from "../../src/validator/explain/index.js";
import { formatCheck } from "../../src/validator/formats/index.js";
import { prepare } from "../../src/validator/prepare.js";

/** The explaining pass by itself. `validate` runs it only on what `test` refuses, which would hide half its faults. */
export function walker(schema, options = {}) {
  const root = prepare(rootOf(schema, options), options);
  const errorsOf = (data) => explain(root, data, { formatCheck: (keywords) => formatCheck(keywords, options.formats) });
  const test = (data) => errorsOf(data).length === 0;
  return { test, validate: (data) => ({ valid: test(data), errors: errorsOf(data) }) };
}
