import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { printTable } from "../support/figures.js";

const kB = (bytes: number): string => `${(bytes / 1000).toFixed(1)} kB`;

/** Bundles `patchboard/client` as a page would, and weighs what loads at once and what loads on first use. */
export async function printSizes(): Promise<void> {
  const { outputFiles, metafile } = await build({
    entryPoints: { client: fileURLToPath(import.meta.resolve("patchboard/client")) },
    platform: "browser",
    format: "esm",
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
    write: false,
    logLevel: "error",
    outdir: "out",
  });
  const counted = new Set<string>();
  const weigh = (part: string, prefix: string): string[] => {
    const files = new Set(Object.keys(metafile.outputs).filter((path) => basename(path).startsWith(prefix)));
    if (files.size !== 1) throw new Error(`The bundle has no single file for ${part}`);
    let minified = 0;
    let gzipped = 0;
    for (const path of files) {
      if (counted.has(path)) continue;
      counted.add(path);
      for (const each of metafile.outputs[path]?.imports ?? [])
        if (each.kind === "import-statement") files.add(each.path);
      const contents = outputFiles.find((file) => basename(file.path) === basename(path))?.contents ?? "";
      minified += contents.length;
      gzipped += gzipSync(contents, { level: 9 }).length;
    }
    return [part, kB(minified), kB(gzipped)];
  };
  printTable("The browser bundle (esbuild, with splitting; each file gzipped by itself)", [
    ["part", "minified", "gzipped"],
    weigh("loaded at once", "client"),
    weigh("with the first stream of items", "framing"),
    weigh("the validator, with the first checked body", "faults"),
  ]);
}
