import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

/** Writes a command's result to a file, making its folder, or else to standard output. */
export async function writeOutput(text: string, file?: string): Promise<void> {
  const whole = text.endsWith("\n") ? text : `${text}\n`;
  if (file === undefined) return void process.stdout.write(whole);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, whole);
}

export const writeJson = (value: unknown, file?: string): Promise<void> =>
  writeOutput(JSON.stringify(value, null, 2), file);
