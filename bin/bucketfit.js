#!/usr/bin/env node
const { existsSync } = process.getBuiltinModule("node:fs");
const { createRequire } = process.getBuiltinModule("node:module");

if (existsSync(new URL("../dist/command/load.js", import.meta.url))) {
  await createRequire(import.meta.url)("../dist/command/load.js")
    .loadProgram()
    .runCommand(process.argv);
} else {
  console.error("bucketfit is not built. In its folder, run `npm ci`, or `npm run build` if scripts are turned off.");
  process.exitCode = 1;
}
