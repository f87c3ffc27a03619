import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderStore } from "../../shared/store/folder.ts";
import { sampleTable } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { cellsOf, readPath } from "./support.ts";

const sample = (path, maxRows) =>
  sampleTable(folderStore, `${scratch()}/rows`, { path: [path], badRows: "fail" }, {}, maxRows);

test("a sample of a small input is its whole table, also where the first guess at a type is wrong", async () => {
  const path = scratch({ a: "x,y\n1,2\n", b: "x,y\nlow,3\nhigh,4\nlow,\n", c: "x,y\n5,6\n" });
  const [{ table, isWhole }, whole] = [await sample(path, 100), await readPath(path)];
  expect([isWhole, table.columns]).toEqual([true, whole.table.columns]);
  expect(await cellsOf(table.blocks, table.columns)).toEqual(whole.cells);
});

test("a sample of a long compressed file stops early, and counts only its own rows", async () => {
  const rows = Array.from({ length: 200_000 }, (_, row) => `${row},${row % 2 ? "" : 1}\n`);
  const { table, isWhole } = await sample(scratch({ "a.gz": gzipSync(`x,y\n${rows.join("")}`) }), 1000);
  expect([isWhole, table.rows >= 1000, table.rows <= 65_535]).toEqual([false, true, true]);
  expect(table.columns.map(({ missing }) => missing)).toEqual([0, Math.floor(table.rows / 2)]);
});
