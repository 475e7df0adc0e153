import type { BASE_SCHEMA_ID, baseSchema } from "../base-schema.js";
import type { Get, OrElse } from "./tools.js";

/** A schema, the document that its `#` means, and its name there if it has one. */
export interface At<Schema = unknown, Root = unknown, Name = unknown> {
  schema: Schema;
  root: Root;
  name: Name;
}

/** What a reference that cannot be followed leads to. */
export interface Unresolved {
  "~unresolved": true;
}

/** `Documents` is the union of the definition's own. A bare fragment is looked for in `Root` first. */
export type Resolve<Ref, Root, Documents> = OrElse<
  Ref extends `#${infer Fragment}`
    ? OrElse<Find<Root, Fragment>, Find<Documents, Fragment>>
    : Ref extends `${infer Id}#${infer Fragment}`
      ? Find<WithId<Id, Root | Documents>, Fragment>
      : Find<WithId<Ref, Root | Documents>, "">,
  At<Unresolved, Root>
>;

type WithId<Id, Documents> = Id extends typeof BASE_SCHEMA_ID
  ? typeof baseSchema
  : Documents extends unknown
    ? Id extends string
      ? string extends Id
        ? never
        : Get<Documents, "id"> | Get<Documents, "$id"> extends infer Own
          ? Own extends Id | `${Id}#` | `${string}/${Id}`
            ? Documents
            : never
          : never
      : never
    : never;

type Find<Document, Fragment extends string> = Document extends unknown
  ? Located<
      Fragment extends ""
        ? Document
        : Fragment extends `/${infer Pointer}`
          ? Follow<Document, Pointer>
          : Get<Get<Document, "definitions"> | Get<Document, "$defs">, Fragment>,
      Document,
      Fragment extends `/${"definitions" | "$defs"}/${infer Name}` ? Name : Fragment
    >
  : never;

/** `At`, held back until `Schema` is known, so that the compiler does not follow a recursive type for ever. */
export type Located<Schema, Root, Name = unknown> = [Schema] extends [never] ? never : At<Schema, Root, Name>;

type Follow<Value, Pointer extends string> = Pointer extends `${infer Key}/${infer Rest}`
  ? Follow<Get<Value, Unescape<Key>>, Rest>
  : Get<Value, Unescape<Pointer>>;

type Unescape<Key extends string> = Key extends `${infer Before}~${infer Code extends 0 | 1}${infer After}`
  ? `${Before}${Code extends 0 ? "~" : "/"}${Unescape<After>}`
  : Key;
