#!/usr/bin/env node
const { existsSync } = process.getBuiltinModule("node:fs");
const program = new URL("../dist/cli.js", import.meta.url);

if (existsSync(program)) {
  // From Node 22 on, compiled code is kept between runs.
  process.getBuiltinModule("node:module").enableCompileCache?.();
  await import(program);
} else {
  console.error("bucketfit is not built. In its folder, run `npm ci`, or `npm run build` if scripts are turned off.");
  process.exitCode = 1;
}
