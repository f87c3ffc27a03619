import { resolve } from "node:path";
import { expect, test } from "vitest";
import { start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";

const TESTS = `
test("runs", () => {});
test("skips itself", ({ skip }) => skip("no browser"));
test.skip("is silent", () => {});
describe.skip("a suite (skipped: no data)", () => test.each([1, 2])("%i", () => {}));
describe("a broken suite", () => {
  beforeAll(() => Promise.reject(new Error("broken")));
  test("cannot run", () => {});
});
`;

test("a run of the tests ends with the number skipped for each reason, after vitest's own totals", async () => {
  const reporters = ["--reporter=default", `--reporter=${resolve("test/support/skip-reporter.js")}`];
  const options = { cwd: scratch({ "a.test.js": TESTS }), env: { NO_COLOR: "1" } };
  const args = [resolve("node_modules/vitest/vitest.mjs"), "run", "--globals", ...reporters];
  const { stdout } = await start(process.execPath, args, options).ended;
  expect(stdout).toContain("1 passed | 5 skipped");
  expect(stdout.trimEnd().split("\n").slice(-5)).toEqual([
    "Skipped tests: 5",
    "  1: no browser",
    "  2: no data",
    "  1: no reason given, in a.test.js",
    "  1: their setup failed, in a.test.js",
  ]);
});
