import type { Conjuncts, Keyword, Under } from "./groups.js";
import type { At } from "./references.js";
import type { Scope } from "./scope.js";
import type { Name } from "./tools.js";

export type Declared<Group> = Group extends { schema: { properties: infer Properties } }
  ? Name<keyof Properties>
  : never;

export type Property<Group, Key> = Group extends { schema: { properties: infer Properties }; root: infer Root }
  ? Key extends keyof Properties
    ? At<Properties[Key], Root>
    : Key extends `${infer Index extends number & keyof Properties}`
      ? At<Properties[Index], Root>
      : never
  : never;

/** The names of the properties with a schema that matches `Mark`, seen through references. */
type Marked<Group, In extends Scope, Mark, Key = Declared<Group>> = Key extends unknown
  ? [Extract<Conjuncts<Property<Group, Key>, In["documents"]>, { schema: Mark }>] extends [never]
    ? never
    : Key
  : never;

type Mandatory<Group> = Group extends { schema: infer Schema }
  ?
      | (Schema extends { required: readonly (infer Key extends string)[] }
          ? string extends Key
            ? never
            : Key
          : never)
      | (Schema extends { properties: infer Properties } ? Flagged<Properties, keyof Properties> : never)
  : never;

type Flagged<Properties, Key extends keyof Properties> = Key extends unknown
  ? Properties[Key] extends { required: true }
    ? Name<Key>
    : never
  : never;

/** The properties that do not travel this way. The sender may give them, and the receiver never sees them. */
type Dropped<Group, In extends Scope, V> = Marked<
  Group,
  In,
  V extends "returned" | "fetched" ? { writeOnly: true } : { readOnly: true } | { readonly: true }
>;

export type Present<Group, In extends Scope, V> = Exclude<
  Mandatory<Group> | (V extends "handled" ? Marked<Group, In, { default: unknown }> : never),
  Dropped<Group, In, V>
>;

export type Keys<Group, In extends Scope, V> = Exclude<
  Declared<Group | Under<Group, "then"> | Under<Group, "else">> | Mandatory<Group>,
  V extends "requested" | "returned" ? never : Dropped<Group, In, V>
>;

/** The schemas of the keys that are not declared. */
export type Others<Group> =
  | Exclude<Under<Group, "additionalProperties"> | Under<Group, "unevaluatedProperties">, At<false>>
  | (Group extends { schema: { patternProperties: infer Patterns }; root: infer Root }
      ? At<Patterns[keyof Patterns], Root>
      : never);

export type IsBare<Group> = [Exclude<Declared<Group>, "url">] extends [never]
  ? false extends Keyword<Group, "additionalProperties">
    ? false
    : true
  : false;
