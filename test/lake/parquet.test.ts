import { readFileSync } from "node:fs";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { randomNumbers } from "../../shared/base/random.ts";
import { inMemory } from "../../shared/table/files/bytes.ts";
import { chunkStreams } from "../../shared/table/formats/parquet-fetch.ts";
import { ParquetFile } from "../../shared/table/formats/parquet-file.ts";
import { GroupReader, parquetRows } from "../../shared/table/formats/parquet-group.ts";
import { sparkVector } from "../../shared/table/formats/parquet-values.ts";
import { spelled } from "../../shared/table/formats/values.ts";
import { scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { readPath } from "../table/support.ts";
import { parquet, unpack, watchedStore } from "./support.ts";

const files = `${unpack("writers").root}/files`;
const YEAR = 365 * 86_400;

describe("values", () => {
  test.each(["ms", "us", "ns"])("durations and times of day in %s are seconds", async (unit) => {
    expect((await readPath(`${files}/units-${unit}.parquet`)).cells).toEqual({
      count: [1, 2, 3],
      took: [1.5, null, -YEAR],
      at: [37_800, 0.25, null],
      "s.wait": [1.5, null, -YEAR],
      "laps[0]": [1, 1, 1],
      "laps[1]": [2, 2, 2],
    });
  });

  test("an interval is seconds, with a month of 30 days", async () => {
    expect((await readPath(`${files}/interval.parquet`)).cells).toEqual({ wait: [864_000, 2_592_001.5, null] });
  });

  test("bytes that are no text stay distinct, and only a null or an empty string is missing", async () => {
    expect((await readPath(`${files}/values.parquet`)).cells).toEqual({
      key: ["0x92a0", "0x93a0", "0x00", "0x20", "plain", null],
      region: ["NA", "null", "EU", null, null, "NA"],
    });
  });

  test("Spark's dense and sparse vectors are number columns, in files and in a Delta table", async () => {
    const { root } = unpack("spark");
    const expected = { id: [0, 1, 2, 3], "v[0]": [1.5, 0, null, 0], "v[1]": [0, 0, null, 0], "v[2]": [-2, 4, null, 0] };
    for (const name of ["vectors", "delta-ml"]) expect((await readPath(`${root}/${name}`)).cells).toEqual(expected);
    for (const wanted of ["v", "v[2]", "v[*]"]) {
      const { table } = await readPath(`${root}/vectors`, { hints: { wanted: [wanted, "id"] } });
      expect(table.columns.map(({ name }) => name)).toEqual(Object.keys(expected));
    }
  });

  test("a sparse vector is refused if it is too long, or its indexes are wrong", () => {
    const vector = { type: 0, size: 2 ** 25, indices: [3], values: [1] };
    expect(() => sparkVector(vector, "v")).toThrow(/33,554,432 elements, and the limit is 16,777,216. Leave it out/);
    expect(() => sparkVector({ ...vector, size: 3 }, "v")).toThrow(/size 3 has the index 3/);
  });

  // Made by release 0.1.0: train --data legacy.parquet --target y --model ridge, and then predict on the same file.
  test("a model of format 1 gives its old predictions", async () => {
    const { folder } = await runJob({
      job: "predict",
      run: "test/lake/fixtures/legacy",
      data: `${files}/legacy.parquet`,
    });
    expect(readFileSync(`${folder}/predictions.csv`, "utf8")).toBe(
      readFileSync("test/lake/fixtures/legacy/predictions.csv", "utf8"),
    );
  });
});

describe("pages", () => {
  test.each(["1.0", "2.0"])(
    "lists and structs in pages of version %s come out the same in any slabs",
    async (version) => {
      const file = await ParquetFile.open(inMemory(readFileSync(`${files}/lists-${version}.parquet`)), "lists");
      const expected = Array.from({ length: 300 }, (_, i) => [
        i % 7 === 0 ? null : [i, i % 5 === 0 ? null : -i, 0.5],
        i % 4 === 0 ? null : i,
        i % 4 === 0 ? null : ["0", "1"].slice(0, i % 3),
      ]);
      const nodes = file.leaves.map(({ node }) => node);
      const inSlabs = async (slab) => {
        const rows = [];
        for (const group of file.groups) {
          const reader = new GroupReader(file, group, nodes);
          for (let start = 0; start < group.rows; start += slab) {
            const columns = await Promise.all(
              nodes.map((node) => reader.next(node, Math.min(slab, group.rows - start))),
            );
            for (const row of columns[0].keys()) rows.push(columns.map((values) => values[row]));
          }
        }
        expect(JSON.parse(spelled(rows))).toEqual(expected);
      };
      await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 210 }), inSlabs), { seed: 1, numRuns: 15 });
    },
  );

  test("a damaged file is an input error or gives rows, and nothing else", async () => {
    const sound = readFileSync(`${files}/lists-1.0.parquet`);
    const outcomes = new Set();
    const damage = fc.tuple(fc.nat(sound.length - 1), fc.nat(255));
    const read = async ([at, byte]) => {
      try {
        const file = await ParquetFile.open(inMemory(Uint8Array.from(sound).fill(byte, at, at + 1)), "lists");
        const nodes = file.leaves.map(({ node }) => node);
        for await (const _ of parquetRows(file, nodes));
        outcomes.add("rows");
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        outcomes.add(/lists is damaged/.exec(error.message)?.[0]);
      }
    };
    await fc.assert(fc.asyncProperty(damage, read), { seed: 1, numRuns: 100 });
    expect(outcomes).toEqual(new Set(["rows", "lists is damaged"]));
  });
});

describe("fetching", () => {
  test("column chunks of any size are fetched once, and few of their bytes are held at a time", async () => {
    const lengths = fc.array(fc.integer({ min: 1, max: 400_000 }), { minLength: 1, maxLength: 5 });
    const check = async (sizes, heldBytes) => {
      let [end, fetched, taken, held] = [0, 0, 0, 0];
      const extents = sizes.map((size) => {
        end += size;
        return { start: end - size, end };
      });
      const fetch = async (from, to) => {
        fetched += to - from;
        held = Math.max(held, fetched - taken);
        return Buffer.alloc(to - from);
      };
      const streams = chunkStreams(fetch, extents, heldBytes);
      for (let step = 1; step <= 50; step++) {
        for (const [place, stream] of streams.entries()) {
          const length = Math.floor((sizes[place] * step) / 50) - Math.floor((sizes[place] * (step - 1)) / 50);
          expect(await stream.peek(length)).toHaveLength(length);
          stream.skip(length);
          taken += length;
        }
      }
      expect([fetched, taken]).toEqual([end, end]);
      // Beyond the budget: the least windows, and the page that is being read.
      expect(held).toBeLessThanOrEqual(heldBytes + sizes.length * 32 * 1024 + end / 50);
    };
    await fc.assert(fc.asyncProperty(lengths, fc.integer({ min: 1e4, max: 1e6 }), check), { seed: 1, numRuns: 25 });
  });

  test("a row group of over 64 MiB, decoded in several slabs, is fetched once", async () => {
    const [rows, columns] = [2 ** 19 + 1000, 17];
    const data = Float64Array.from({ length: rows }, (_, row) => row);
    const columnData = Array.from({ length: columns }, (_, i) => ({
      name: `c${i}`,
      data,
      type: "DOUBLE",
      nullable: false,
      encoding: "PLAIN",
    }));
    const bytes = new Uint8Array(
      parquetWriteBuffer({ columnData, codec: "UNCOMPRESSED", rowGroupSize: rows, statistics: false }),
    );
    expect(bytes.length).toBeGreaterThan(64 * 2 ** 20);
    const watched = watchedStore();
    const { result } = await runJob(
      { job: "profile", data: scratch({ "big.parquet": bytes }) },
      { store: watched.store },
    );
    expect(result.columns[16]).toMatchObject({ mean: (rows - 1) / 2, max: rows - 1 });
    expect(watched.bytes() / bytes.length).toBeLessThan(1.01);
    expect(Math.max(...watched.reads.map(({ length }) => length))).toBeLessThan(4 * 2 ** 20);
  });

  test.each([{ include: ["x0"] }, { exclude: ["x1", "x2", "x3", "w*"] }])(
    "unused columns are not fetched: %j",
    async (features) => {
      const random = randomNumbers(1);
      const names = ["x0", "x1", "x2", "x3", "w0", "w1", "w2", "w3", "w4"];
      const records = Array.from({ length: 4000 }, () => Object.fromEntries(names.map((name) => [name, random()])));
      const bytes = parquet(records.map((record) => ({ ...record, y: 3 * record.x0 })));
      const data = scratch(Object.fromEntries(Array.from({ length: 8 }, (_, i) => [`${i}.parquet`, bytes])));
      const watched = watchedStore();
      const { result } = await runJob({ data, target: "y", features, model: "linear" }, { store: watched.store });
      expect(result.model.coefficients).toEqual({ x0: expect.closeTo(3, 9) });
      // Two columns of ten, the footers, and the first look at two files.
      expect(watched.bytes() / (8 * bytes.length)).toBeLessThan(0.34);
    },
  );
});
