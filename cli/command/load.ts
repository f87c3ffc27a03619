// Parsing and compiling the program takes longer than a small run, so the build stores V8's compiled code beside it.
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Script } from "node:vm";
import type * as Program from "./program.ts";

const PROGRAM = join(__dirname, "program.js");

/** V8 checks its own version, but cannot tell the builds of Node apart that patch it differently. */
export const CODE_CACHE = join(__dirname, `program-${process.version}-${process.platform}-${process.arch}.cache`);

/** Sets up the program. `script` can give the code that has been compiled so far. */
export function compileProgram(cachedData?: Buffer): { program: typeof Program; script: Script } {
  // The build leaves only ASCII, which is read fastest as Latin-1.
  const source = `(function (module, exports, require, __filename) {${readFileSync(PROGRAM, "latin1")}\n})`;
  const script = new Script(source, { filename: PROGRAM, cachedData });
  const loaded = { exports: {} };
  script.runInThisContext()(loaded, loaded.exports, createRequire(PROGRAM), PROGRAM);
  return { program: loaded.exports as typeof Program, script };
}

export function loadProgram(): typeof Program {
  if (existsSync(CODE_CACHE)) return compileProgram(readFileSync(CODE_CACHE)).program;
  // Another Node built the package. From Node 22 on, `require` can keep compiled code by itself.
  (process.getBuiltinModule("node:module") as { enableCompileCache?(): void }).enableCompileCache?.();
  return createRequire(PROGRAM)(PROGRAM);
}
