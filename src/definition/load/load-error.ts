/** Lines and columns count from 1. */
export interface Position {
  readonly line: number;
  readonly column?: number | undefined;
}

/** A file or URL that could not be read. Its message starts with the place, as `api.yaml:3:7`. */
export class LoadError extends Error {
  override readonly name = "LoadError";
  readonly file: string;
  readonly reason: string;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(file: string, reason: string, position?: Position, options?: ErrorOptions) {
    const place = [file, position?.line, position?.column].filter((part) => part !== undefined).join(":");
    super(`${place}: ${reason}`, options);
    this.file = file;
    this.reason = reason;
    this.line = position?.line;
    this.column = position?.column;
  }
}

export function positionAt(text: string, offset: number): Position {
  const before = text.slice(0, offset);
  return { line: before.split("\n").length, column: offset - before.lastIndexOf("\n") };
}

export const givenTwice = (key: string): string => `the key ${JSON.stringify(key)} is given twice`;

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
