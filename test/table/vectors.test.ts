import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findColumns } from "../../shared/table/names.ts";
import { read, readAtAnyChunkSize } from "./support.ts";

const lines = (records) => records.map((record) => JSON.stringify(record)).join("\n");

describe("lists of numbers", () => {
  test("of one length become a number column for each element, in the list's place", async () => {
    const { cells, table } = await readAtAnyChunkSize(
      lines([{ v: null, a: 1 }, { v: [1.5, -2], a: 2 }, { a: 3 }, { v: [null, 4], a: 4, b: "x" }]),
    );
    expect(Object.entries(cells)).toEqual([
      ["v[0]", [null, 1.5, null, null]],
      ["v[1]", [null, -2, null, 4]],
      ["a", [1, 2, 3, 4]],
      ["b", [null, null, null, "x"]],
    ]);
    expect(table.columns.map(({ missing }) => missing)).toEqual([3, 2, 0, 3]);
  });

  test.each([[[1, 2, 3]], [["a", "b"]], ["word"], [[]]])(
    "stay one cell if a file that was not sampled holds %j",
    async (odd) => {
      const usual = lines([{ v: [1, 2] }, { v: [3, 4] }]);
      const { cells } = await readAtAnyChunkSize({ a: usual, b: lines([{ v: [5, 6] }, { v: odd }]), c: usual });
      const cell = typeof odd === "string" ? odd : JSON.stringify(odd);
      expect(cells).toEqual({ v: ["[1,2]", "[3,4]", "[5,6]", cell, "[1,2]", "[3,4]"] });
    },
  );

  test("stay one cell on request, and for a model that was trained so", async () => {
    const text = lines([{ v: [1, 2] }, { v: [3, 4] }]);
    const trained = { columns: [{ name: "v", type: "category" }] };
    for (const options of [{ types: { v: "category" } }, { hints: { trained } }])
      expect((await read(text, options)).cells).toEqual({ v: ["[1,2]", "[3,4]"] });
  });

  test("of another length than in training are missing, with a warning", async () => {
    const trained = { columns: ["v[0]", "v[1]"].map((name) => ({ name, type: "number" })) };
    const { cells, warnings } = await read(lines([{ v: [1, 2, 3] }, { v: [4, 5] }]), { hints: { trained } });
    expect(cells).toEqual({ "v[0]": [null, 4], "v[1]": [null, 5] });
    expect(warnings).toEqual([expect.stringMatching(/"v" are not lists of 2 numbers, as in training/)]);
  });

  test("keep every value", async () => {
    const element = fc.option(fc.double({ noNaN: true, noDefaultInfinity: true, min: -1e15, max: 1e15 }));
    const matrix = fc
      .integer({ min: 1, max: 5 })
      .chain((length) => fc.array(fc.array(element, { minLength: length, maxLength: length }), { minLength: 2 }));
    for (const rows of fc.sample(matrix, { seed: 1, numRuns: 8 })) {
      const { cells } = await read(lines(rows.map((v) => ({ e: { v } }))), { chunkBytes: 100 });
      const columns = rows[0].map((_, i) => [`e.v[${i}]`, rows.map((row) => row[i] && row[i] + 0)]);
      expect(cells).toEqual(JSON.parse(JSON.stringify(Object.fromEntries(columns))));
    }
  });

  test.each([
    ["v", ["v[0]", "v[1]"]],
    ["V", ["v[0]", "v[1]"]],
    ["v[1]", ["v[1]"]],
    ["v[*]", ["v[0]", "v[1]"]],
    ["*_v", ["my_v[0]"]],
  ])("the name %s stands for %j", (pattern, names) => {
    const columns = ["v[0]", "v[1]", "vv", "my_v[0]"].map((name) => ({ name }));
    expect(findColumns(columns, [pattern], "keep").map(({ name }) => name)).toEqual(names);
  });
});
