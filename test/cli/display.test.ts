import { openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { afterEach, expect, it, vi } from "vitest";
import { runName } from "../../cli/config.ts";
import { ProgressLine } from "../../cli/progress.ts";
import { figure, table } from "../../cli/summary/format.ts";
import { scratch } from "../support/files.ts";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

function twentySeconds(output) {
  vi.useFakeTimers();
  vi.stubEnv("TERM", "xterm");
  const written = [];
  const line = new ProgressLine({ ...output, write: (text) => written.push(text) });
  for (let step = 0; step < 200; step++) {
    line.show(step < 5 ? "reading" : "fitting", `step ${step}`);
    vi.advanceTimersByTime(100);
  }
  line.clear();
  return written;
}

it("logs a line for each stage, and one every 15 seconds", () => {
  expect(twentySeconds({})).toEqual([
    "  0.0 s  reading: step 0\n",
    "  0.5 s  fitting: step 5\n",
    " 15.5 s  fitting: step 155\n",
  ]);
});

it("redraws one line on a terminal, within its width, and clears it", () => {
  const written = twentySeconds({ isTTY: true, columns: 20 });
  expect(written.join("")).not.toContain("\n");
  expect(written.slice(-2)).toEqual(["\r\x1b[K 20.0 s  fitting: s", "\r\x1b[K"]);
});

it("shows figures to four digits", () => {
  const shown = [0, 0.123456, -73068.4, 1.5e-7, 2.5e15, null].map((value) => figure(value));
  expect(shown).toEqual(["0", "0.1235", "-73,068", "1.5e-7", "2.5e+15", "-"]);
});

it("keeps a column's name from driving the terminal", () => {
  expect(table([["a\x1b[2J\nb", "1"]], "lr")).toEqual(["  a\uFFFD[2J b  1"]);
});

it("names a run after its config or data", () => {
  const names = ["/a/ridge.v2.yaml", "/a/census/*.csv", "s3://b/my data.csv.gz", "/"].map(runName);
  expect(names).toEqual(["ridge.v2", "census", "my-data", "run"]);
});

it("the clock on a terminal goes on while the main thread computes", async () => {
  const file = join(scratch(), "terminal");
  const fd = openSync(file, "w");
  vi.useRealTimers();
  vi.stubEnv("TERM", "xterm");
  const line = new ProgressLine({ isTTY: true, columns: 80, fd, write: () => true });
  line.start();
  line.show("growing trees", "round 3");
  await setImmediate();
  // This thread never yields, so only the other one can write.
  for (const end = Date.now() + 20_000; Date.now() < end && !readFileSync(file, "utf8").includes("growing"); ) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
  }
  line.clear();
  vi.unstubAllEnvs();
  expect(readFileSync(file, "utf8")).toMatch(/\d\.\d s {2}growing trees: round 3/);
});
