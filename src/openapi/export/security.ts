import { distinct, type Members, unlessEmpty } from "../document.js";
import { componentName, Names } from "../names.js";
import type { Routes } from "./route.js";

/** The security schemes of a document. */
export class Security {
  readonly #names = new Names();
  readonly #schemes = new Map<string | undefined, [name: string, scheme: Members]>();

  /** An operation's alternatives. `{}` among them says that one of its actions is open. */
  of(routes: Routes): Members[] | undefined {
    if (routes.every(({ action }) => action.authorization === undefined)) return undefined;
    const alternatives = routes.flatMap(({ action: { authorization } }) => {
      if (authorization === undefined) return [{}];
      return (authorization === "any" ? [undefined] : authorization).map((scheme) => ({ [this.#name(scheme)]: [] }));
    });
    return distinct(alternatives);
  }

  write(): Members | undefined {
    return unlessEmpty(Object.fromEntries(this.#schemes.values()));
  }

  /** Undefined stands for any scheme, which OpenAPI can only say as a key in the Authorization header. */
  #name(scheme: string | undefined): string {
    const key = scheme?.toLowerCase();
    const isCommon = key === "basic" || key === "bearer";
    const entry = this.#schemes.get(key) ?? [
      this.#names.claim(componentName(scheme ?? "Authorization")),
      scheme === undefined
        ? { type: "apiKey", in: "header", name: "Authorization", description: "Any scheme, then its credentials." }
        : // Generators know these two in lower case alone.
          { type: "http", scheme: isCommon ? key : scheme },
    ];
    this.#schemes.set(key, entry);
    return entry[0];
  }
}
