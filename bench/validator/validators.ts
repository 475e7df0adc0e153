import { createRequire } from "node:module";
import type { Case } from "./cases.js";

export type Test = (document: unknown) => boolean;
type Compile = (task: Case) => Test;

interface Contender {
  readonly drafts: readonly Case["draft"][];
  /** Loading is not timed. Each is then asked for its quickest form: a boolean, with no errors if it can. */
  load(): Promise<Compile>;
}

const require = createRequire(import.meta.url);
const MODERN = ["4", "7", "2020-12"] as const;

const withDraft = ({ schema, draft }: Case): Case["schema"] =>
  schema.$schema ? schema : { $schema: `http://json-schema.org/draft-0${draft}/schema#`, ...schema };

export const contenders: Record<string, Contender> = {
  patchboard: {
    drafts: ["3", ...MODERN],
    async load() {
      const { compile } = await import("patchboard/validator");
      return ({ schema, draft, formats }) => compile(schema, { draft, formats }).test;
    },
  },
  ajv: {
    drafts: MODERN,
    async load() {
      const classes = { 4: require("ajv-draft-04"), 7: require("ajv"), "2020-12": require("ajv/dist/2020") };
      const addFormats = require("ajv-formats");
      // Without this, Ajv refuses a schema with a pattern that is not valid in Unicode mode.
      const regExp = (source: string, flags: string): RegExp => {
        try {
          return new RegExp(source, flags);
        } catch {
          return new RegExp(source);
        }
      };
      return ({ schema, draft, formats }) => {
        const Ajv = classes[draft as (typeof MODERN)[number]];
        const ajv = new Ajv({ strict: false, validateFormats: formats, code: { regExp } });
        return (formats ? addFormats(ajv) : ajv).compile(schema);
      };
    },
  },
  tjs: {
    drafts: MODERN,
    async load() {
      const { createValidator } = await import("tjs");
      return (task) => createValidator(withDraft(task), { formatAssertion: task.formats });
    },
  },
  "ata-validator": {
    drafts: MODERN,
    async load() {
      const { Validator } = require("ata-validator");
      return (task) => {
        const validator = new Validator(withDraft(task), { assertFormat: task.formats, useDefaults: false });
        return (document) => validator.isValidObject(document);
      };
    },
  },
  schemasafe: {
    drafts: ["3", ...MODERN],
    async load() {
      const { validator } = require("@exodus/schemasafe");
      return (task) => validator(withDraft(task), { mode: "spec", formatAssertion: task.formats, isJSON: true });
    },
  },
  jsck: {
    drafts: ["3", "4"],
    async load() {
      const JSCK = require("jsck");
      return ({ schema, draft }) => {
        const validator = new JSCK[`draft${draft}`](schema).validator("#");
        return (document) => validator.validate(document).valid;
      };
    },
  },
};
