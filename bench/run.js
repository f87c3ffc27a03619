// Bundles the suites, which import TypeScript source, and runs them.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";

const outfile = resolve("node_modules/.cache/bucketfit/bench.mjs");
await build({
  entryPoints: ["bench/main.js"],
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});
await import(pathToFileURL(outfile));
