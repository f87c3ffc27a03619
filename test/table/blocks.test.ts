import { readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { openStore } from "../../shared/store/index.ts";
import { floatCells, levelCells } from "../../shared/table/cells.ts";
import { writeBlock } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { cellsOf, readPath } from "./support.ts";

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

describe("the cache", () => {
  async function filled() {
    const [path, cacheFolder] = [`${scratch({ data: "a,b\n007,x\n2,y\n" })}/data`, scratch()];
    const run = (options) => readPath(path, { cacheFolder, ...options });
    return { path, cacheFolder, run, first: await run() };
  }

  test("a second run costs no pass, whatever its columns, and marks the entry as used", async () => {
    const { run, first } = await filled();
    const manifest = `${dirname(first.table.blocks[0].address)}/manifest.json`;
    utimesSync(manifest, 1, 1);
    const second = await run({ hints: { named: ["b"], wanted: ["b"] } });
    expect([first.usage.passes, second.usage.passes]).toEqual([1, 0]);
    expect([second.table, second.cells]).toEqual([first.table, first.cells]);
    expect(statSync(manifest).mtimeMs).toBeGreaterThan(1000);
  });

  test("other settings, other content or lost blocks are read anew", async () => {
    const { path, run, first } = await filled();
    expect((await run({ types: { a: "category" } })).cells.a).toEqual(["007", "2"]);
    expect((await run({ missing: ["x"] })).cells.b).toEqual([null, "y"]);
    expect((await run({ hints: { verbatim: ["a"] } })).table.columns).toHaveLength(3);
    rmSync(first.table.blocks[0].address);
    expect((await run()).cells).toEqual(first.cells);
    expect((await run({ chunkBytes: 2 })).table.blocks).toHaveLength(2);
    writeFileSync(path, "a,b\n008,x\n2,y\n");
    expect((await run()).cells.a).toEqual([8, 2]);
  });

  test("runs at the same time share one entry", async () => {
    const [path, cacheFolder] = [`${scratch({ data: `a,b\n${"1,x\n".repeat(500)}` })}/data`, scratch()];
    const runs = await Promise.all(
      [300, 700, undefined].map((chunkBytes) => readPath(path, { cacheFolder, chunkBytes })),
    );
    const later = await readPath(path, { cacheFolder });
    for (const run of runs) expect(run.cells).toEqual(later.cells);
    expect([later.usage.passes, readdirSync(cacheFolder).length]).toEqual([0, 1]);
  });
});
