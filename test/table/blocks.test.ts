import { describe, expect, test } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { floatCells, levelCells } from "../../shared/table/cells.ts";
import { writeBlock } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { cellsOf } from "./support.ts";

const store = openStore();

describe("blocks", () => {
  test("cells come back, and a column that is not there is missing", async () => {
    const batch = (numbers, texts) => ({
      firstRow: 0,
      rows: numbers.length,
      cells: new Map([
        ["n", floatCells(Float64Array.from(numbers))],
        ["s", levelCells(texts)],
      ]),
    });
    const batches = [
      batch([1.5, Number.NaN, 3], ["ab", "", "é"]),
      batch([0.1, 0.1], ["a", "bcd"]),
      batch([Number.NaN], [""]),
    ];
    const block = await writeBlock(store, `${scratch()}/block`, batches);
    const columns = [
      { name: "s", type: "category" },
      { name: "n", type: "number" },
      { name: "x", type: "date" },
    ];
    expect(await cellsOf([block], columns)).toEqual({
      s: ["ab", null, "é", "a", "bcd", null],
      n: [1.5, null, 3, 0.1, 0.1, null],
      x: Array(6).fill(null),
    });
  });

  test("a scan of one column reads little of the others, and of all reads each byte once", async () => {
    const columns = Array.from({ length: 40 }, (_, i) => ({ name: `c${i}`, type: "number" }));
    const values = Float64Array.from({ length: 10_000 }, (_, i) => i);
    const batch = {
      firstRow: 0,
      rows: values.length,
      cells: new Map(columns.map(({ name }) => [name, floatCells(values)])),
    };
    const block = await writeBlock(store, `${scratch()}/block`, [batch, batch]);
    const costOf = async (some) => {
      const lengths = [];
      const read = (address, range) => {
        lengths.push(range.end - range.start);
        return store.read(address, range);
      };
      expect((await cellsOf([block], some, { ...store, read })).c7[19_999]).toBe(9999);
      return { requests: lengths.length, share: lengths.reduce((a, b) => a + b) / block.bytes };
    };
    expect((await costOf([columns[7]])).share).toBeLessThan(0.1);
    expect(await costOf(columns)).toEqual({ requests: 3, share: expect.closeTo(1, 1) });
  });
});
