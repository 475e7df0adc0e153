import { child, type Found, field, textOf } from "./found.js";
import { type Parameters, TOKEN } from "./parameters.js";
import type { Source } from "./source.js";

/** What a security scheme asks of a request: an Authorization scheme (`true` for any), or a key. */
type Demand = { scheme: string | true } | { key: string; place: "query" | "headers" };

/**
 * An operation's `request.authorization`. API keys are added to `parameters`, as they are no part of Authorization.
 * Where the alternatives cannot all be kept, fewer callers are let in and never more.
 */
export function readSecurity(operation: Found, parameters: Parameters, source: Source): true | string[] | undefined {
  const owner = Array.isArray(field(operation, "security")) ? operation : source.root;
  const list = child(owner, "security");
  if (owner !== operation) source.items(operation, "security");
  const alternatives = source.items(owner, "security").map((requirement) => readRequirement(requirement, source));
  const schemes = alternatives.flat().flatMap((demand) => ("scheme" in demand ? [demand.scheme] : []));
  const isOpen = alternatives.some((demands) => demands.length === 0);
  const withScheme = alternatives.filter((demands) => demands.some((demand) => "scheme" in demand));
  const kept = isOpen ? [] : withScheme.length > 0 ? withScheme : alternatives.slice(0, 1);

  if (isOpen && schemes.length > 0) {
    source.lose(list, "credentials are optional here, so the action is open and `authenticate` is not called");
  } else if (!isOpen && kept.length < alternatives.length) {
    const held = withScheme.length > 0 ? "the Authorization header" : "the first";
    source.lose(
      list,
      `of these alternatives, a definition can require only ${held}; callers who use another are refused`,
    );
  }
  for (const demand of alternatives.flat()) {
    if (!("key" in demand)) continue;
    const isSame = (other: Demand): boolean =>
      "key" in other && other.key === demand.key && other.place === demand.place;
    const required = kept.length > 0 && kept.every((demands) => demands.some(isSame));
    const id = demand.place === "headers" ? demand.key.toLowerCase() : demand.key;
    const declared = parameters[demand.place].get(id) ?? { name: demand.key, schema: { type: "string" }, required };
    parameters[demand.place].set(id, { ...declared, required: required || declared.required });
  }
  if (isOpen || schemes.length === 0) return undefined;
  return schemes.includes(true) || [...new Set(schemes as string[])];
}

function readRequirement(requirement: Found, source: Source): Demand[] {
  const components = source.object(child(source.root, "components")) ?? source.root;
  const declared = new Map(source.entries(components, "securitySchemes"));
  const found =
    typeof requirement.value === "string"
      ? { ...requirement, value: { [requirement.value]: [] } }
      : source.object(requirement);
  if (!found) return [{ scheme: true }];
  return Object.entries(found.value as object).map(([name, scopes]) => {
    if (Array.isArray(scopes) && scopes.length > 0) {
      source.lose(child(found, name), "scopes are left out: check them in `authenticate` or the handler");
    }
    const written = declared.get(name);
    const scheme = written && source.object(written);
    return (scheme && readScheme(scheme, source)) ?? unknownScheme(scheme ?? child(found, name), source);
  });
}

function readScheme(found: Found, source: Source): Demand | undefined {
  const type = textOf(found, "type")?.toLowerCase();
  if (type === "oauth2" || type === "openidconnect") {
    source.lose(found, "becomes the scheme Bearer; how a token is obtained is left out");
    return { scheme: "Bearer" };
  }
  if (type === "http" || type === "basic") {
    const scheme = textOf(found, "scheme") ?? (type === "basic" ? type : "");
    source.loseRest(found, ["type", "scheme"]);
    if (!TOKEN.test(scheme)) return undefined;
    return { scheme: /^(basic|bearer|digest)$/i.test(scheme) ? capitalized(scheme) : scheme };
  }
  const [name = "", place] = [textOf(found, "name"), textOf(found, "in")?.toLowerCase()];
  if (type !== "apikey" || name === "") return undefined;
  if (place === "header" && name.toLowerCase() === "authorization") return { scheme: true };
  if (place !== "query" && place !== "cookie" && !(place === "header" && TOKEN.test(name))) return undefined;
  const key = place === "cookie" ? "Cookie" : name;
  const form = place === "query" ? "query key" : "header";
  source.lose(
    found,
    `becomes the ${form} "${key}"; \`authenticate\` does not see it, so a hook or handler must check its value`,
  );
  return { key, place: place === "query" ? "query" : "headers" };
}

function unknownScheme(found: Found, source: Source): Demand {
  source.lose(found, "a definition cannot ask for this kind of security; it asks for an Authorization header instead");
  return { scheme: true };
}

const capitalized = (word: string): string => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase();
