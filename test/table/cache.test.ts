import { readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { folderStore } from "../../shared/store/folder.ts";
import { ingest } from "../../shared/table/index.ts";
import { scratch } from "../support/files.ts";
import { runJob, runSteps } from "../support/jobs.ts";
import { readPath } from "./support.ts";

const range = (count, step = 1) => Array.from({ length: count }, (_, index) => index * step);
const nameOf = (day) => `${String(day).padStart(4, "0")}.csv`;
const rowsOf = (day, rows = 5) =>
  `x,y,city\n${range(rows)
    .map((row) => `${day + row / 4},${(day * 7 + row * row) % 11},c${(day + row) % 3}\n`)
    .join("")}`;

/** All that a job can tell of a table. */
const seen = ({ table, cells }) => ({ ...table, blocks: undefined, cells });

/** A folder with a file for each day. `run` checks that the cache changes nothing, and gives the bytes parsed. */
function lake(days, options = {}) {
  const [path, cacheFolder] = [scratch(Object.fromEntries(days.map((day) => [nameOf(day), rowsOf(day)]))), scratch()];
  async function run() {
    const [cached, plain] = [await readPath(path, { ...options, cacheFolder }), await readPath(path, options)];
    expect(seen(cached)).toEqual(seen(plain));
    return { ...cached, bytes: cached.usage.bytes };
  }
  const put = (day, text = rowsOf(day)) => {
    writeFileSync(join(path, nameOf(day)), text);
    return text.length;
  };
  return { path, cacheFolder, run, put, remove: (day) => rmSync(join(path, nameOf(day))) };
}

describe("the same files", () => {
  async function filled() {
    const [path, cacheFolder] = [`${scratch({ data: "a,b\n007,x\n2,y\n" })}/data`, scratch()];
    const run = (options) => readPath(path, { cacheFolder, ...options });
    return { path, cacheFolder, run, first: await run() };
  }

  test("a second run costs no round, whatever its columns, and marks the blocks as used", async () => {
    const { run, first } = await filled();
    const generation = dirname(first.table.blocks[0].address);
    utimesSync(generation, 1, 1);
    const second = await run({ hints: { named: ["b"], wanted: ["b"] } });
    expect([first.usage.rounds, second.usage.rounds]).toEqual([1, 0]);
    expect([second.table, second.cells]).toEqual([first.table, first.cells]);
    expect(statSync(generation).mtimeMs).toBeGreaterThan(1000);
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

  test("a damaged index or table is passed over", async () => {
    const { run, first } = await filled();
    const generation = dirname(first.table.blocks[0].address);
    for (const name of readdirSync(generation))
      if (/^(index|table)/.test(name)) writeFileSync(join(generation, name), "cut short");
    const second = await run();
    expect([second.usage.passes, second.cells]).toEqual([1, first.cells]);
  });

  test("runs at the same time leave blocks that a later run can use", async () => {
    const [path, cacheFolder] = [`${scratch({ data: `a,b\n${"1,x\n".repeat(500)}` })}/data`, scratch()];
    const runs = await Promise.all(
      [300, 700, undefined].map((chunkBytes) => readPath(path, { cacheFolder, chunkBytes })),
    );
    const later = await readPath(path, { cacheFolder });
    for (const run of runs) expect(run.cells).toEqual(later.cells);
    expect([later.usage.passes, readdirSync(cacheFolder).length]).toEqual([0, 1]);
  });
});

describe("other files", () => {
  test("new files cost only themselves, also among files that share a block", async () => {
    const { run, put } = lake(range(200, 10).slice(1));
    await run();
    for (const days of [[5000], [0], [15, 25, 26, 1001]]) {
      const bytes = days.reduce((sum, day) => sum + put(day), 0);
      expect(await run()).toMatchObject({ bytes, usage: { rounds: 1, passes: 1 } });
    }
  });

  test("a changed file costs itself, and a removed one nothing", async () => {
    const { run, put, remove } = lake(range(20));
    await run();
    const bytes = put(7, rowsOf(7, 9));
    expect((await run()).bytes).toBe(bytes);
    remove(0);
    expect(await run()).toMatchObject({ bytes: 0, usage: { passes: 0 } });
  });

  test("among many small files, a removed one costs those that shared its chunk", async () => {
    const { run, remove } = lake(range(128));
    await run();
    remove(41);
    expect((await run()).bytes).toBe([40, 42, 43].reduce((sum, day) => sum + rowsOf(day).length, 0));
  });

  test("a file that changes a column's type has the others parsed again, once", async () => {
    const { run, put } = lake(range(4));
    await run();
    put(
      4,
      `x,y,city\n${range(40)
        .map((row) => `word${row},1,c1\n`)
        .join("")}`,
    );
    expect(await run()).toMatchObject({ types: { x: "category" }, usage: { rereadChunks: 4 } });
    const bytes = put(5, "x,y,city\nword,1,c1\n");
    expect((await run()).bytes).toBeLessThanOrEqual(2 * bytes);
  });

  test("the chunks of a large file are reused, and its rows move down", async () => {
    const { run, put } = lake([], { chunkBytes: 100 });
    put(2, `x,y,city\n${'1,2,"two\nlines"\n'.repeat(40)}`);
    await run();
    const bytes = put(1, rowsOf(1, 2));
    expect(await run()).toMatchObject({ bytes, table: { files: [{ firstRow: 0 }, { firstRow: 2, rows: 40 }] } });
  });

  test("many fragments are parsed again into few blocks", async () => {
    const { path, cacheFolder, run, put } = lake(range(600, 2));
    await readPath(path, { cacheFolder });
    for (const day of range(600, 2)) put(day + 1);
    await readPath(path, { cacheFolder });
    put(2000);
    expect((await run()).table.blocks.length).toBeLessThan(40);
  });

  test("any changes give the table that a run without the cache gives", async () => {
    const cell = fc.constantFrom("1", "2", "2.5", '"3,5"', "", "NA", "-", "x", "yes", "2024-01-02", '"a\nb"', "é");
    const row = fc.oneof({ weight: 8, arbitrary: fc.tuple(cell, cell) }, fc.tuple(cell, cell, cell, cell));
    const content = fc
      .tuple(fc.constantFrom("x,y,city", "y,x,extra", "X,more,y"), fc.array(row, { maxLength: 6 }), fc.nat(3))
      .map(([header, rows, form]) => {
        const text = `${header}\n1,2,3\n${rows.map((cells) => `4,${cells}\n`).join("")}`;
        return [text, text, gzipSync(text), Buffer.from(text, "latin1")][form];
      });
    const change = fc.tuple(fc.integer({ min: 1, max: 16 }), fc.option(content, { freq: 6 }));
    const history = fc.array(fc.array(change, { minLength: 1, maxLength: 4 }), { minLength: 2, maxLength: 3 });
    const check = async (steps, chunkBytes) => {
      const { path, run, put } = lake(range(97, 4), { chunkBytes, badRows: "skip" });
      for (const changes of steps) {
        for (const [day, text] of changes) text ? put(day, text) : rmSync(join(path, nameOf(day)), { force: true });
        await run();
      }
    };
    const chunkSizes = fc.constantFrom(undefined, undefined, 300);
    await fc.assert(fc.asyncProperty(history, chunkSizes, check), { seed: 1, numRuns: 12 });
  });

  test.each([
    { job: "train", target: "y", model: "ridge" },
    { job: "profile", target: "y" },
  ])("a $job job on divided blocks gives the same result", async (job) => {
    const { path, cacheFolder, put } = lake(range(100, 2));
    const config = { ...job, data: path };
    await runJob(config, { cacheFolder });
    for (const day of [3, 51, 53]) put(day, rowsOf(day).replaceAll("c1", "new"));
    const rounded = ({ result }) =>
      JSON.parse(JSON.stringify({ ...result, run: 0, seconds: 0 }), (_, value) =>
        typeof value === "number" ? Number(value.toFixed(6)) + 0 : value,
      );
    expect(rounded(await runJob(config, { cacheFolder }))).toEqual(rounded(await runJob(config)));
  });
});

describe("in S3", () => {
  afterEach(() => vi.useRealTimers());

  test("each file's blocks are reused for seven days from when they were written", async () => {
    const { path, cacheFolder, put } = lake([1]);
    const onDisk = (address) => address.replace("s3://work", cacheFolder);
    const store = {
      ...folderStore,
      ...Object.fromEntries(
        ["read", "write"].map((call) => [call, (address, more) => folderStore[call](onDisk(address), more)]),
      ),
      list: async (prefix) =>
        (await folderStore.list(onDisk(prefix))).map((object) => ({
          ...object,
          address: object.address.replace(cacheFolder, "s3://work"),
        })),
    };
    async function parsedOn(day) {
      vi.setSystemTime(new Date(2030, 0, day));
      const read = (rounds, config) => ingest(rounds, config.data, {});
      const { usage } = await runSteps({ job: "profile", data: path }, read, { cacheFolder: "s3://work/cache", store });
      return usage.bytes;
    }
    const first = await parsedOn(1);
    const second = put(20);
    expect([await parsedOn(5), await parsedOn(7), await parsedOn(9)]).toEqual([second, 0, first]);
  });
});
