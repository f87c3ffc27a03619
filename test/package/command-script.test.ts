import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { HOUSES, readJson, start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";

async function printedBy(code) {
  const { stdout, stderr } = await start(process.execPath, ["--input-type=commonjs", "-p", code]).ended;
  expect(stderr).toBe("");
  return stdout.trim();
}

test("V8 accepts the code that the build cached", async () => {
  const code = `const { CODE_CACHE, compileProgram } = require("./dist/command/load.js");
    compileProgram(fs.readFileSync(CODE_CACHE)).script.cachedDataRejected`;
  expect(await printedBy(code)).toBe("false");
});

test("a worker that starts after kernels were compiled can still use it", async () => {
  const load = `require(${JSON.stringify(resolve("dist/command/load.js"))})`;
  const cwd = scratch({
    "houses.csv": HOUSES,
    "worker.cjs": `const cached = require("node:fs").readFileSync(${load}.CODE_CACHE);
      console.log("rejected: " + ${load}.compileProgram(cached).script.cachedDataRejected);`,
    // The command's tuning waits on a timer, and would void the cache.
    "main.cjs": `globalThis.setTimeout = () => ({ unref() {} });
      ${load}.loadProgram().runCommand(process.argv).then(() => new (require("node:worker_threads").Worker)("./worker.cjs"));`,
  });
  const args = "main.cjs train --data houses.csv --target price --model ridge --no-cache".split(" ");
  expect((await start(process.execPath, args, { cwd }).ended).stdout).toMatch(/Model: ridge[\s\S]*rejected: false/);
});

test("the command trains without that cache, as under another Node, and without the AWS SDK", async () => {
  const cwd = scratch({ "houses.csv": HOUSES });
  const filter = (path) => !/\.cache$|aws-sdk/.test(path);
  for (const path of ["package.json", "bin", "dist/command"])
    cpSync(path, join(cwd, path), { recursive: true, filter });
  const args = "bin/bucketfit.js train --data houses.csv --target price --features area,age,side --model linear";
  const { status, stderr } = await start(process.execPath, `${args} --no-cache --out run`.split(" "), { cwd }).ended;
  expect(status, stderr).toBe(0);
  expect(readJson(cwd, "run/result.json").model.coefficients.area).toBeCloseTo(2, 6);
});

test("the SDK's own bundle has every name that the command takes from it", async () => {
  const program = readFileSync("dist/command/program.js", "utf8");
  const taken = new Set([...program.matchAll(/import_(?:client|lib)_\w+\s*\.\s*(\w+)/g)].map(([, name]) => name));
  expect(taken).toContain("S3Client");
  const exported = await printedBy('Object.keys(require("./dist/command/aws-sdk.js")).join()');
  expect(exported.split(",")).toEqual(expect.arrayContaining([...taken]));
});
