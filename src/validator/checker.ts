import type { ExplainOptions } from "./explain/failure.js";
import { explain, refusal } from "./explain/index.js";
import { formatCheck } from "./formats/index.js";
import { generate } from "./generate/generator.js";
import type { SchemaNode } from "./node.js";
import { prepare } from "./prepare.js";
import * as runtime from "./runtime/index.js";
import type { Checker, CheckerOptions } from "./types.js";

/** Learnt once, because each refused attempt is reported as a violation of the policy. */
let mayGenerateCode = true;

export function createChecker(node: SchemaNode, options: CheckerOptions): Checker {
  const root = prepare(node, options);
  const explaining: ExplainOptions = { ...options, formatCheck: (keywords) => formatCheck(keywords, options.formats) };
  const test = compileTest(root, options, explaining) ?? ((data) => explain(root, data, explaining).length === 0);
  return { test, validate: (data) => (test(data) ? { valid: true, errors: [] } : refusal(root, data, explaining)) };
}

/** Gives nothing where a content security policy or an edge runtime forbids making code from text. */
function compileTest(
  root: SchemaNode,
  options: CheckerOptions,
  explaining: ExplainOptions,
): Checker["test"] | undefined {
  if (!mayGenerateCode) return undefined;
  try {
    const build = new Function("runtime", "formatCheck", "exempt", generate(root, options));
    return build(runtime, explaining.formatCheck, options.exempt);
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    mayGenerateCode = false;
    return undefined;
  }
}
