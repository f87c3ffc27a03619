import { rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { buildAws } from "./build-aws.js";
import { buildCommand } from "./build-command.js";
import { bundledPackages, writeNotices } from "./build-notices.js";
import { buildKernels } from "./kernels.js";
import { run } from "./run.js";

await buildKernels();
rmSync("dist", { recursive: true, force: true });

const forNode = {
  bundle: true,
  platform: "node",
  target: "node20",
  format: "esm",
  mainFields: ["module", "main"],
  logLevel: "warning",
  // Bundling turns top-level constants into variables. This puts their values back into the hot loops.
  minifySyntax: true,
  metafile: true,
  // Bundled CommonJS packages ask for Node's own modules through `require`.
  banner: { js: 'import{createRequire as _require}from"node:module";const require=_require(import.meta.url);' },
};

// Bundled, because loading hundreds of small modules would take longer than a small run.
const local = await build({
  ...forNode,
  entryPoints: { library: "cli/library.ts", worker: "cli/local/worker.ts" },
  outdir: "dist",
  splitting: true,
});

const command = await buildCommand(forNode);
const [functions, construct] = await buildAws(forNode);
const metafiles = { local: local.metafile, ...command, functions: functions.metafile, construct: construct.metafile };
// The tests learn from this which chunks are loaded lazily. It is not packed.
writeFileSync("dist/metafiles.json", JSON.stringify(metafiles));

// AssemblyScript's runtime is compiled into the kernels.
const packagesIn = (...some) => [...bundledPackages(some), "node_modules/assemblyscript"];
writeNotices("dist/THIRD-PARTY-NOTICES.txt", packagesIn(...Object.values(metafiles)));
// The functions are deployed without the rest of the package.
writeNotices("dist/functions/THIRD-PARTY-NOTICES.txt", packagesIn(metafiles.functions));

run("tsc", "--noEmit", "false", "--noCheck", "--declaration", "--emitDeclarationOnly", "--outDir", "dist/types");
