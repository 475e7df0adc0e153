import { readdirSync, readFileSync } from "node:fs";
import { Builder, Server } from "patchboard";
import { expect, onTestFinished, test } from "vitest";
import { needsShared, shared } from "../support/needs.js";
import library from "./fixtures/library.js";
import { COMPILERS, Project, patchboard } from "./project.js";

function newProject() {
  const project = new Project();
  onTestFinished(() => project.remove());
  return project;
}

const compile = async (project) => project.surprises(await project.compile(COMPILERS["TypeScript 7"]));

/** A definition with one action for each schema, which takes it and returns it. */
function echoing(schemas, rest = {}) {
  const each = (write) =>
    Object.fromEntries(Object.entries(schemas).map(([name, schema], i) => [name, write(name, schema, i)]));
  return {
    mappings: each((resource, _, index) => ({ resource, path: `/${index}` })),
    resources: each((_, schema) => {
      const message = { type: "application/json", schema };
      return { actions: { post: { method: "POST", request: message, response: message } } };
    }),
    ...rest,
  };
}

test("the declarations are flat, named and commented, with a variant only where one differs", async () => {
  const builder = new Builder("blog", { title: "Blogs" });
  builder
    .define("blog_post", { template: "/posts/:id" })
    .get({ description: "Reads one post." })
    .put()
    .schema({
      description: "A post.",
      required: ["title"],
      properties: { title: { type: "string", description: "Its heading." } },
    });
  const text = await newProject().declare("blog", builder.api);
  expect(text).toContain(`/** A post. */
export interface BlogPost {
  /** Its heading. */
  title: string;
  url?: UrlOf<"blog_post">;
}`);
  expect(text).toMatch(/\/\*\* Reads one post\. \*\/\n +get: \{/);
  expect(text.match(/(?<=^export interface )Blog\w+/gm)).toEqual(["BlogPost", "BlogPostBody"]);
});

test("a running server gives the same declarations as its definition", async () => {
  const server = await new Server(library, {}, { port: 0, log: false, authenticate: "handlers" }).listen();
  onTestFinished(() => server.close());
  expect((await patchboard("types", server.url)).stdout).toBe(await newProject().declare("library", library));
});

test("a definition with errors is refused with their places", async () => {
  await expect(newProject().declare("bad", echoing({ a: { $ref: "#missing" } }))).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining("#/resources/a/actions/post/request/schema/$ref"),
  });
});

test("descriptions, names and values stay text", async () => {
  const texts = [
    "*/ export const injected = 1; /*",
    "**//",
    "@ts-expect-error",
    "a\r@ts-ignore\u2028b\u2029\u0000\u202e",
    `"; injected: \`\${1}\` \\`,
    "__proto__",
    "new",
    "1",
    "",
    "名前",
    ...["Api", "Types", "Date", "Same", "string", "a b", "a_b", "AB2"],
  ];
  const property = (text) => ({ description: text, title: text, enum: [text], default: text });
  const properties = Object.fromEntries(texts.map((text) => [text, property(text)]));
  const api = echoing(
    { [texts[0]]: { type: "object", required: texts, properties } },
    { description: texts.join("\n"), schema: { definitions: properties } },
  );
  const project = newProject();
  await project.declare("odd", api);
  project.write(
    "use.ts",
    `import type { ResponseBody } from "patchboard";
    import type * as odd from "./odd.js";
    export const value: ResponseBody<odd.Api, ${JSON.stringify(texts[0])}, "post"> =
      ${JSON.stringify(Object.fromEntries(texts.map((text) => [text, text]))).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`)};
    // error: has no exported member
    export type { injected } from "./odd.js";`,
  );
  expect(await compile(project)).toEqual([]);
});

test("long chains of references, deep nesting and many choices give text of a proportionate size", async () => {
  const length = 3000;
  const definitions = Object.fromEntries(
    Array.from({ length }, (_, index) => {
      const next = { $ref: `#link${(index + 1) % length}` };
      return [
        `link${index}`,
        { type: "object", properties: { left: next, right: next, id: { readOnly: index === 0 } } },
      ];
    }),
  );
  let deep = { type: "string" };
  for (let depth = 0; depth < 40; depth++) deep = { properties: { deep }, additionalProperties: { type: "number" } };
  const either = (index) => ({ oneOf: [{ required: [`a${index}`] }, { required: [`b${index}`] }] });
  const choices = { type: "object", allOf: Array.from({ length: 30 }, (_, index) => either(index)) };
  const api = echoing({ chain: { $ref: "#link0" }, deep, choices }, { schema: { definitions } });
  const project = newProject();
  expect((await project.declare("large", api)).length).toBeLessThan(2 * JSON.stringify(api).length);
  expect(await compile(project)).toEqual([]);
});

test.runIf(needsShared("data/real-schemas")).each(["declared", "inferred"])(
  "real documents fit their %s types",
  async (source) => {
    const names = readdirSync(shared("data/real-schemas"));
    const read = (name, file) => readFileSync(shared("data/real-schemas", name, file), "utf8");
    const api = echoing(Object.fromEntries(names.map((name) => [name, JSON.parse(read(name, "schema.json"))])));
    const project = newProject();
    if (source === "declared") await project.declare("real", api);
    else project.write("real.ts", `const api = ${JSON.stringify(api)} as const;\nexport type Api = typeof api;`);
    for (const name of names) {
      const documents = read(name, "instances.jsonl").trim().split("\n").slice(0, 100);
      // A value in a variable may have properties that its type does not list, as these schemas allow.
      const calls = documents.map((json, index) => `const d${index} = ${json} as const; post(d${index});`);
      project.write(
        `${name}.ts`,
        `import type { Client } from "patchboard";
      declare const post: Client<import("./real.js").Api>["resources"]["${name}"]["post"];
      ${calls.join("\n")}
      // error: 'null' is not assignable
      post(null);`,
      );
    }
    // The compiler does refuse an object with none of the listed properties, such as one whose keys are all misspelt.
    const surprises = (await compile(project)).filter((text) => !text.includes("has no properties in common"));
    expect(surprises).toEqual([]);
  },
);
