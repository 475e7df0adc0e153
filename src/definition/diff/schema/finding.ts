/** How sure it is that a value exists which one schema gives and the other refuses. */
export type Level = "harmless" | "unsure" | "certain";

export interface Finding {
  readonly level: Level;
  /** In terms of old and new, whichever way the comparison runs. */
  readonly text: string;
  /** The way into the value, such as `.author.name` or `.tags[]`. */
  readonly path: string;
  /** The same for one change seen from both directions, where its text is not. */
  readonly topic?: string;
  /** It is harmless unless a value has this property, which its schema did not declare. */
  readonly unless?: string;
  /** The schema that it was found in, and what tells it from the others found there. */
  readonly origin?: { readonly pointer: string; readonly key: string };
}

const RANKS: Record<Level, number> = { harmless: 0, unsure: 1, certain: 2 };

export const found = (level: Level, text: string, more?: Partial<Finding>): Finding => ({
  level,
  text,
  path: "",
  ...more,
});

export const severity = (findings: readonly Finding[]): number =>
  findings.reduce((worst, { level }) => Math.max(worst, RANKS[level]), 0);

export const under = (step: string, findings: readonly Finding[]): Finding[] =>
  findings.map((finding) => ({ ...finding, path: step + finding.path }));

export const doubted = (findings: readonly Finding[]): Finding[] =>
  findings.map((finding) => (finding.level === "certain" ? { ...finding, level: "unsure" } : finding));

export const stepTo = (name: string): string => (/^[\w$@-]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);

/** Keeps one finding for each change, at its worst and by its shortest path: shared schemas have many paths. */
export function distinct(findings: readonly Finding[], pointer: string): Finding[] {
  const kept = new Map<string, Finding>();
  for (const finding of findings) {
    const origin = finding.origin ?? { pointer, key: `${pointer} ${finding.path} ${finding.text} ${finding.unless}` };
    const other = kept.get(origin.key);
    const gain = other ? RANKS[finding.level] - RANKS[other.level] || other.path.length - finding.path.length : 1;
    if (gain > 0) kept.set(origin.key, { ...finding, origin });
  }
  return [...kept.values()];
}
