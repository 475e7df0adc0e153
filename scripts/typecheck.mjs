import { node, tsc } from "./run.mjs";

// The examples and benchmarks import the package by name, so they are checked against the build.
node("scripts/build.mjs");
tsc("--project", "examples");
tsc("--project", "bench", "--noEmit");
