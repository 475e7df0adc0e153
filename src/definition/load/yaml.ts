import type * as Yaml from "yaml";
import { givenTwice, LoadError, messageOf, positionAt } from "./load-error.js";

// The library's 100 refuses a definition that uses one anchor in every action. This still stops aliases of aliases.
const MAX_ALIASES = 100_000;

export async function parseYaml(text: string, file: string): Promise<unknown> {
  const yaml = await import("yaml");
  const refuse = (reason: string, offset = 0): never => {
    throw new LoadError(file, reason, positionAt(text, offset));
  };
  const document = yaml.parseDocument(text, { merge: true, prettyErrors: false, stringKeys: true, uniqueKeys: false });
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (fault?.code === "MULTIPLE_DOCS") refuse("a second document starts here; only one is read", fault.pos[0]);
  if (fault) refuse(fault.message, fault.pos[0]);
  checkNames(yaml, document, refuse);
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    throw new LoadError(file, messageOf(cause), undefined, { cause });
  }
}

/** The library takes quadratic time to find a repeated key, and gives no place for an unknown alias. */
function checkNames(
  { visit, isMap }: typeof Yaml,
  document: Yaml.Document,
  refuse: (reason: string, offset?: number) => never,
): void {
  const anchors = new Set<string | undefined>();
  visit(document, {
    Value(_, node) {
      anchors.add(node.anchor);
      if (!isMap<Yaml.Scalar<string>>(node)) return;
      const keys = new Set<string>();
      for (const { key } of node.items) {
        if (keys.has(key.value) && key.value !== "<<") refuse(givenTwice(key.value), key.range?.[0]);
        keys.add(key.value);
      }
    },
    Alias(_, { source, range }) {
      if (anchors.has(source)) return;
      refuse(`no anchor "&${source}" comes before this alias; text that starts with "*" needs quotes`, range?.[0]);
    },
  });
}
