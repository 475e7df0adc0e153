/** Text that is already HTML. Anything else that enters a template is escaped. */
export class Markup {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Content = Markup | string | false | undefined | readonly Content[];

const ESCAPES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;" };
const trimmed = new WeakMap<TemplateStringsArray, string[]>();

/** A template of HTML, whose attributes are in double quotes. Its own line breaks and indentation are dropped. */
export function html(template: TemplateStringsArray, ...values: Content[]): Markup {
  const parts = trimmed.get(template) ?? template.map((part) => part.replace(/\n\s*/g, ""));
  trimmed.set(template, parts);
  return new Markup(parts.reduce((text, part, index) => text + write(values[index - 1]) + part));
}

/** The content of a `<script type="application/json">`, where entities mean nothing and `<` could end it. */
export const jsonData = (value: unknown): Markup => new Markup(JSON.stringify(value).replaceAll("<", "\\u003c"));

function write(content: Content): string {
  if (!content) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "string") return content.replace(/[&<>"\r]/g, (character) => ESCAPES[character] ?? "");
  return content.map(write).join("");
}
