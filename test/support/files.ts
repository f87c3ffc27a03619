import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, describe } from "vitest";

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A new folder that holds `files` (name -> content), removed after the test file. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "bucketfit-test-"));
  folders.push(folder);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Comma-separated text for records that need no quoting. */
export function csv(records) {
  const names = Object.keys(records[0]);
  return `${[names, ...records.map((record) => names.map((name) => record[name] ?? ""))].join("\n")}\n`;
}

const DATA = process.env.BUCKETFIT_TEST_DATA;

export const realData = (name) => join(DATA ?? "", name);

/** A suite on the public data sets, which are not in the repository. */
export function describeWithRealData(name, suite) {
  describe.skipIf(!DATA)(DATA ? name : `${name} (skipped: BUCKETFIT_TEST_DATA is not set)`, suite);
}
