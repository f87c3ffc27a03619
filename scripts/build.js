import { rmSync } from "node:fs";
import { build } from "esbuild";
import { buildAws } from "./build-aws.js";
import { noteBundled, writeNotices } from "./build-notices.js";
import { buildKernels } from "./kernels.js";
import { run } from "./run.js";

await buildKernels();
rmSync("dist", { recursive: true, force: true });

const forNode = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  logLevel: "warning",
  // Bundling turns top-level constants into variables. This puts their values back into the hot loops.
  minifySyntax: true,
  plugins: [noteBundled],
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

await buildAws(forNode);
writeNotices("dist/THIRD-PARTY-NOTICES.txt");
run("tsc", "--noEmit", "false", "--noCheck", "--declaration", "--emitDeclarationOnly", "--outDir", "dist/types");
