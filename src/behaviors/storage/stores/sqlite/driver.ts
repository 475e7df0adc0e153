import { createRequire } from "node:module";
import type Database from "better-sqlite3";
import { loadDriver } from "../errors.js";

const NAME = "better-sqlite3";

export function loadSqlite(): Promise<typeof Database> {
  return loadDriver(NAME, `${NAME}@12`, async () => {
    const require = createRequire(import.meta.url);
    const { version } = require(`${NAME}/package.json`) as { version: string };
    // This pairing ends in a segmentation fault, which nothing could catch or explain.
    if (Number.parseInt(version, 10) >= 13 && Number.parseInt(process.versions.node, 10) < 22) {
      throw new Error(
        `${NAME} ${version} needs Node 22 and crashes Node ${process.versions.node}. Run: npm install ${NAME}@12`,
      );
    }
    return require(NAME);
  });
}
