import { LoadError, messageOf, positionAt } from "./load-error.js";

// The library's 100 refuses a definition that uses one anchor in every action. This still stops aliases of aliases.
const MAX_ALIASES = 100_000;

export async function parseYaml(text: string, file: string): Promise<unknown> {
  const { parseDocument, visit } = await import("yaml");
  const document = parseDocument(text, { merge: true, prettyErrors: false, stringKeys: true });
  const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
  if (fault) {
    const reason = fault.code === "MULTIPLE_DOCS" ? "a second document starts here; only one is read" : fault.message;
    throw new LoadError(file, reason, positionAt(text, fault.pos[0]));
  }
  const anchors = new Set<string>();
  visit(document, {
    Value: (_, { anchor }) => void (anchor && anchors.add(anchor)),
    Alias(_, { source, range }) {
      if (anchors.has(source)) return;
      const reason = `no anchor "&${source}" comes before this alias; text that starts with "*" needs quotes`;
      throw new LoadError(file, reason, positionAt(text, range?.[0] ?? 0));
    },
  });
  try {
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (cause) {
    throw new LoadError(file, messageOf(cause), undefined, { cause });
  }
}
