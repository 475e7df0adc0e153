/** Text on one line, escaped so that Markdown reads none of it as markup. An underscore inside a word is none. */
export function inline(text: string): string {
  return text
    .replace(/\s+/g, " ")
    .trim()
    .replace(/[\\`*[\]<|~#]|&(?=#?\w+;)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^[>+=-]/gu, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

/** Text with its line breaks. */
export function paragraphs(text: string): string {
  return text
    .split(/\r\n?|\n/)
    .map(inline)
    .join("\n")
    .trim();
}

export function code(text: string): string {
  const line = text.replace(/[\r\n]+/g, " ");
  const ticks = backticks(line, 1);
  return ticks.length > 1 || line === "" ? `${ticks} ${line} ${ticks}` : ticks + line + ticks;
}

export function fenced(language: string, text: string): string {
  const fence = backticks(text, 3);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

/** A run of backticks longer than any in the text. */
function backticks(text: string, least: number): string {
  return "`".repeat((text.match(/`+/g) ?? []).reduce((length, run) => Math.max(length, run.length + 1), least));
}
