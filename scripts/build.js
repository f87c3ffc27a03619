import { existsSync, rmSync } from "node:fs";
import { build } from "esbuild";
import { buildKernels } from "./kernels.js";

await buildKernels();
rmSync("dist", { recursive: true, force: true });

const forNode = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  logLevel: "warning",
  // Bundled CommonJS packages ask for Node's own modules through `require`.
  banner: { js: 'import{createRequire as _require}from"node:module";const require=_require(import.meta.url);' },
};

// Bundled, because loading hundreds of small modules would take longer than a small run.
await build({
  ...forNode,
  entryPoints: { cli: "cli/main.ts", library: "cli/library.ts", worker: "cli/local/worker.ts" },
  outdir: "dist",
  splitting: true,
  external: ["@aws-sdk/*"],
});

if (existsSync("scripts/build-aws.js")) await (await import("./build-aws.js")).buildAws(forNode);
