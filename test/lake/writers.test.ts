import { describe, expect, test } from "vitest";
import { readPath } from "../table/support.ts";
import { recordsOf, sorted, unpack } from "./support.ts";

// Each table is read from a copy, in another folder than the one that it was written to.
describe.each([
  ["Spark", "spark"],
  ["deltalake and pyiceberg", "writers"],
])("the rows that %s read", (_, archive) => {
  const { root, expected } = unpack(archive);
  const paths = [...new Set(expected.map(({ path }) => path))].filter((path) => !/bitmaps|avro/.test(path));

  test.each(paths)("are those of every version of %s", async (path) => {
    for (const { version, rows } of expected.filter((one) => one.path === path)) {
      const { cells, table, warnings } = await readPath(`${root}/${path}`, { version: version ?? undefined });
      expect(recordsOf(cells), `version ${version}`).toEqual(sorted(rows));
      expect(warnings.filter((warning) => !warning.includes("numbers that are stored as text"))).toEqual([]);
      if (version !== null) expect(String(table.snapshot.version)).toBe(String(version));
    }
  });
});
