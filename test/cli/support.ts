import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, vi } from "vitest";
import { root } from "../support/needs.js";

const MAIN = join(root, "dist/cli/main.js");
const folders = [];
const children = [];

afterAll(() => {
  for (const child of children) child.kill("SIGKILL");
  for (const path of folders) rmSync(path, { recursive: true, force: true });
});

/** A scratch folder outside the checkout. A file's content is text, bytes, or a value to write as JSON. */
export function folder(files = {}) {
  const path = realpathSync(mkdtempSync(join(tmpdir(), "patchboard-")));
  folders.push(path);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(
      join(path, name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return path;
}

/** Starts a process, which is killed at the end of the test file if it is still there. */
export function launch(command, args, { cwd = root, env = {} } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, NATS_URL: "", PORT: "", ...env } });
  children.push(child);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  let seen = { stdout: 0, stderr: 0 };
  return {
    child,
    ended,
    stop: (signal = "SIGTERM") => child.kill(signal) && ended,
    /** The next match in its output, after the last one that was waited for. */
    async says(pattern, name = "stdout") {
      const next = () => pattern.exec(output[name].slice(seen[name]));
      await vi.waitUntil(() => next() || child.exitCode !== null, { timeout: 50_000, interval: 10 });
      const match = next();
      if (!match) throw new Error(`It ended without saying ${pattern}:\n${output.stdout}${output.stderr}`);
      seen = { ...seen, [name]: seen[name] + match.index + match[0].length };
      return match;
    },
  };
}

export const start = (args, options) => launch(process.execPath, [MAIN, ...args], options);
export const patchboard = (args, options) => start(args, options).ended;
export const listening = async (running) => (await running.says(/^Listening on (\S+)\n/m))[1];
