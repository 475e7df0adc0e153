import { DefinitionError, type Fault, Findings, type Validation } from "./checks/fault.js";

export { DefinitionError, type Fault, type Validation };

/** Every error and warning of a definition, each with its JSON pointer. */
export function validateApi(api: unknown): Validation {
  const findings = new Findings();
  if (typeof api !== "object" || api === null) findings.error("#", "must be an object");
  return findings.result();
}

/** Throws a `DefinitionError` if there are errors, and else gives the warnings. */
export function assertValidApi(api: unknown): Fault[] {
  const { errors, warnings } = validateApi(api);
  if (errors.length > 0) throw new DefinitionError(errors);
  return warnings;
}
