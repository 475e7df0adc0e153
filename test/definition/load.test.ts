import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadApi } from "patchboard";
import { describe, expect, test } from "vitest";
import { folder } from "../cli/support.js";

const api = {
  title: "Café ☕",
  description: "a\nb",
  mappings: { m: { resource: "r", path: "/r" } },
  resources: { r: { actions: {} } },
};
const json = JSON.stringify(api, null, 2);
const script = json.replace('"a\\nb"', "`a\nb`");
const cson = `title: "Café ☕"\ndescription: """\n  a\n  b\n"""\nmappings:\n  m:\n    resource: "r"\n    path: "/r"\nresources:\n  r:\n    actions: {}\n`;
const sources = {
  json,
  yaml: "title: Café ☕\ndescription: |-\n  a\n  b\nmappings:\n  m: { resource: r, path: /r }\nresources:\n  r:\n    actions: {}\n",
  cson,
  coffee: `module.exports =\n${cson.replace(/^(?=.)/gm, "  ")}`,
  ts: `const api: object = ${script};\nexport default api;\n`,
  mjs: `export default ${script};\n`,
  js: `module.exports = ${script};\n`,
  cjs: `module.exports = ${script};\n`,
};

const load = (name, content, others = {}) => loadApi(join(folder({ [name]: content, ...others }), name));
const failure = (...args) =>
  load(...args).then(
    () => expect.unreachable(),
    (error) => error,
  );

const savings = {
  clean: (text) => text,
  "with a BOM": (text) => `\uFEFF${text}`,
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "in UTF-16LE": (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "in UTF-16BE": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "in UTF-16 with no BOM": (text) => Buffer.from(text, "utf16le"),
};

describe.each(Object.entries(sources))("a .%s file", (extension, text) => {
  test.each(Object.entries(savings))("reads the same %s", async (_, save) => {
    expect(await load(`api.${extension}`, save(text))).toEqual(api);
  });

  test("reads the same with an upper-case extension", async () => {
    expect(await load(`API.${extension.toUpperCase()}`, text)).toEqual(api);
  });

  test("is read anew each time", async () => {
    const file = join(folder({ [`api.${extension}`]: text }), `api.${extension}`);
    await loadApi(file);
    writeFileSync(file, text.replace("Café", "Tea"));
    expect((await loadApi(file)).title).toBe("Tea ☕");
  });
});

describe("data", () => {
  test("JSON may have comments and trailing commas, and keeps __proto__ as a key", async () => {
    const loaded = await load(
      "api.json",
      '// top\n{ "mappings": { "__proto__": { "path": "/a//b", }, }, /* x */ "x-l": [1,], }',
    );
    expect(JSON.stringify(loaded)).toBe('{"mappings":{"__proto__":{"path":"/a//b"}},"x-l":[1]}');
  });

  test.each(["yaml", "cson"])("%s keeps __proto__ as a key", async (extension) => {
    expect(JSON.stringify(await load(`api.${extension}`, "__proto__:\n  a: 1\n"))).toBe('{"__proto__":{"a":1}}');
  });

  test("a key may be repeated with the same value", async () => {
    expect(await load("api.json", '{ "title": "a:b", "title": "a:b" }')).toEqual({ title: "a:b" });
  });

  test("YAML merges, reuses one anchor many times, and keeps numbers in keys as written", async () => {
    const uses = Array.from({ length: 300 }, (_, index) => `k${index}: { <<: *a, 1.0: x }`).join("\n");
    expect((await load("api.yml", `first: &a { b: no }\n${uses}`)).k299).toEqual({ b: "no", "1.0": "x" });
  });

  test("YAML aliases of aliases are refused before they multiply", async () => {
    const levels = Array.from(
      { length: 12 },
      (_, index) => `a${index + 1}: &a${index + 1} [${`*a${index},`.repeat(9)}]`,
    );
    await expect(load("api.yaml", ["a0: &a0 [x]", ...levels].join("\n"))).rejects.toThrow(/alias/);
  });

  test("a file with another extension is read by how it starts", async () => {
    expect(await load("api.json.txt", json)).toEqual(api);
    expect(await load("api", sources.yaml)).toEqual(api);
  });
});

describe("modules", () => {
  test.each([
    ["api.ts", `export const api = ${json}; export const other = 1;`],
    ["api.js", `export default Promise.resolve(${json});`],
    ["api.mjs", `export default await ${json};`],
    ["api.cjs", `exports.api = ${json};`],
    [
      "api.ts",
      Object.entries(api)
        .map(([key, value]) => `export const ${key} = ${JSON.stringify(value)};`)
        .join(""),
    ],
  ])("%s may export it in another way (%#)", async (name, text) => {
    expect(await load(name, text)).toEqual(api);
  });

  test("may import their parts", async () => {
    const parts = {
      "a.ts": 'export const title: string = "T";',
      "b.json": '{ "k": 1 }',
      "c.coffee": "module.exports = k: 2",
    };
    const ts = 'import { title } from "./a.js"; import b from "./b.json"; export default { title, b };';
    expect(await load("api.ts", ts, parts)).toEqual({ title: "T", b: { k: 1 } });
    expect(await load("api.coffee", 'module.exports = c: require "./c"', parts)).toEqual({ c: { k: 2 } });
  });
});

describe("a fault gives its file, line and column", () => {
  test.each([
    ["api.json", '{\r\n  "a": 1\r\n  "b": 2\r\n}', ':3:3: a "," was expected'],
    ["api.json", "{\n  “a”: 1 }", ":2:3: this is not JSON"],
    ["api.json", '{ "a": 1,\n  "a": 2 }', ':2:3: the key "a" is given twice'],
    ["api.json", Buffer.from('{\n "title": "Café" }', "latin1"), ":2:15: this character is not valid UTF-8"],
    ["api.yaml", "a: 1\nb:\n\tc: 2\n", ":3:1: Tabs"],
    ["api.yaml", "a: 1\na: 2\n", ':2:1: the key "a" is given twice'],
    ["api.cson", "a: 1\na: 2\n", ': the key "a" is given twice'],
    ["api.yaml", "a: 1\n---\nb: 2\n", ":2:1: a second document"],
    ["api.yaml", "a: 1\ntype: */*\n", ":2:7: no anchor"],
    ["api.cson", "a: 1\nb: [1,\n", ":2:4: missing ]"],
    ["api.cson", "a: 1\nb: run()\n", ":2:4: Unexpected Call"],
    ["api.coffee", "a = 1\nb = (\n", ":2:5: missing )"],
    ["api.ts", "const a: number = 1;\nexport default { a: , };\n", ":2:21: Unexpected token"],
    ["api.cjs", "const a = 1;\nmodule.exports = { a: , };\n", ":2:23: Unexpected token"],
    ["api.mjs", "const a = 1;\nexport default { a: , };\n", ":2:21: Unexpected token"],
    ["api.ts", "const a = 1;\n\nexport default missing(a);\n", ":3: missing is not defined"],
    ["api.ts", '\nimport a from "./gone.js";\nexport default a;', ":2: Cannot find module './gone.js'"],
    ["api.ts", "const a = 1;", ": it exports nothing"],
    ["api.json", " \n", ": there is nothing in it"],
    ["api.json", "[]", ": this is not a definition"],
    ["api.json", `// deep\n${"[".repeat(100_000)}`, ": it is nested too deeply"],
  ])("%s (%#)", async (name, content, expected) => {
    const { message } = await failure(name, content);
    expect(message).toContain(name + expected);
    expect(message).not.toContain("\n");
  });

  test("in a file that the definition imports", async () => {
    const error = await failure("api.ts", 'export { default } from "./part.ts";', { "part.ts": "\nexport default {;" });
    expect(error.message).toMatch(/part\.ts:2:17: Unexpected token/);
  });

  test("or says that there is no file", async () => {
    await expect(loadApi("nowhere.ts")).rejects.toThrow("nowhere.ts: there is no such file");
    await expect(loadApi(folder())).rejects.toThrow("this is a folder");
  });
});
