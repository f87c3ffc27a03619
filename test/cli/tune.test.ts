import { readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { tuneEngine, tuneEngineSoon } from "../../cli/tune.ts";
import { start } from "./support.ts";

const getHeapStatistics = vi.hoisted(() => vi.fn(() => ({ used_heap_size: 0 })));
vi.mock("node:v8", () => ({ getHeapStatistics, setFlagsFromString() {} }));
afterEach(() => vi.useRealTimers());

test("the heap is judged once, and not before the work is planned", () => {
  vi.useFakeTimers();
  tuneEngine();
  expect(getHeapStatistics).toHaveBeenCalledTimes(0);
  tuneEngineSoon();
  tuneEngine();
  expect(getHeapStatistics).toHaveBeenCalledTimes(1);
  vi.runAllTimers();
  expect(getHeapStatistics).toHaveBeenCalledTimes(1);
});

/** Keeps V8's optimiser inlining, while a thread changes the flags that it is given back and forth. */
const STRESS = `
const settings = process.argv.slice(1).map((flag) => flag.split("="));
const defaults = require("node:child_process").execFileSync(process.execPath, ["--v8-options"], { encoding: "utf8" });
const usual = settings.map(([name]) => defaults.match(new RegExp("default: (--" + name + "=\\\\d+)"))[1]);
const flags = [...usual, ...settings.map((setting) => "--" + setting.join("="))];
const flip = "for (;;) for (const flag of " + JSON.stringify(flags) + ") require('node:v8').setFlagsFromString(flag);";
new (require("node:worker_threads").Worker)(flip, { eval: true }).unref();
for (let i = 0; i < 150; i++) {
  const callee = "const step = (x) => { " + "x = (x * 3 + 1) & 1023;".repeat(8) + " return x; };";
  new Function(callee + "let x = " + i + "; for (let j = 0; j < 1e5; j++) x = step(x); return x;")();
}
console.log("survived");
`;

test("the command's flags of V8 can change while code is being optimised", async () => {
  const flags = [...readFileSync("cli/tune.ts", "utf8").matchAll(/setFlagsFromString\("--([^"]+)"/g)].map(
    ([, flag]) => flag,
  );
  expect(flags).toContain("interrupt-budget=500000");
  const { stdout, stderr } = await start(process.execPath, ["--input-type=commonjs", "-e", STRESS, ...flags]).ended;
  expect(stdout.trim(), stderr).toBe("survived");
});
