/** One thing that is wrong with a definition, and where. */
export interface Fault {
  readonly pointer: string;
  readonly message: string;
}

export interface Validation {
  readonly valid: boolean;
  readonly errors: Fault[];
  readonly warnings: Fault[];
}

/** Collects faults, each once, although several checks may come upon the same one. */
export class Findings {
  readonly #errors = new Map<string, Fault>();
  readonly #warnings = new Map<string, Fault>();

  error(pointer: string, message: string): void {
    this.#errors.set(`${pointer} ${message}`, { pointer, message });
  }

  warn(pointer: string, message: string): void {
    this.#warnings.set(`${pointer} ${message}`, { pointer, message });
  }

  result(): Validation {
    const errors = [...this.#errors.values()];
    return { valid: errors.length === 0, errors, warnings: [...this.#warnings.values()] };
  }
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A definition that has errors. Its message lists them all. */
export class DefinitionError extends Error {
  override readonly name = "DefinitionError";
  readonly errors: readonly Fault[];

  constructor(errors: readonly Fault[], subject = "The definition") {
    const lines = errors.map(({ pointer, message }) => `\n  ${pointer}: ${message}`);
    super(`${subject} has ${counted(errors.length, "error")}:${lines.join("")}`);
    this.errors = errors;
  }
}
