import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { inMemory } from "../../shared/table/files/bytes.ts";
import { ParquetFile } from "../../shared/table/formats/parquet-file.ts";
import { GroupReader } from "../../shared/table/formats/parquet-group.ts";
import { read, readPath } from "../table/support.ts";
import { parquet, unpack } from "./support.ts";

const { root, expected } = unpack("engines");
const [{ rows }] = expected;
const columns = Object.fromEntries(Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]));

test.each(readdirSync(root).filter((name) => name.includes("-")))(
  "%s has the cells that were written",
  async (name) => {
    const { cells, types, table } = await readPath(`${root}/${name}`);
    expect(cells).toEqual(columns);
    expect(types).toMatchObject({ flag: "number", paid: "boolean", day: "date", milli: "date", key: "category" });
    for (const { name, missing } of table.columns)
      expect(missing, name).toBe(columns[name].filter((cell) => cell === null).length);
  },
);

/** The values of each column, asked for this many rows at a time. */
async function inSlabs(bytes, slab) {
  const file = await ParquetFile.open(inMemory(bytes), "the file");
  const nodes = file.leaves.map(({ node }) => node);
  const values = nodes.map(() => []);
  for (const group of file.groups) {
    const reader = new GroupReader(file, group, nodes);
    for (let start = 0; start < group.rows; start += slab) {
      for (const [place, node] of nodes.entries())
        values[place].push(...(await reader.next(node, Math.min(slab, group.rows - start))));
    }
  }
  return values;
}

test.each([7, 100])("pages that are cut into slabs of %i rows give the same values", async (slab) => {
  const whole = await inSlabs(readFileSync(`${root}/polars-snappy.parquet`), Infinity);
  expect(await inSlabs(readFileSync(`${root}/pyarrow-full-dictionary.parquet`), slab)).toEqual(whole);
});

test.each(["duckdb-snappy", "polars-zstd", "pyarrow-plain", "pyarrow-rare"])(
  "%s with a wrong byte is refused or read",
  async (name) => {
    const sound = readFileSync(`${root}/${name}.parquet`);
    const outcomes = new Set();
    for (const [at, byte] of fc.sample(fc.noBias(fc.tuple(fc.nat(sound.length - 1), fc.nat(255))), {
      seed: 1,
      numRuns: 40,
    })) {
      const outcome = await inSlabs(Uint8Array.from(sound).fill(byte, at, at + 1), Infinity).catch((error) => error);
      outcomes.add(outcome.constructor);
    }
    expect(outcomes).toEqual(new Set([Array, InputError]));
  },
);

test("a variant inside a struct has its values", async () => {
  expect((await readPath(`${root}/variant.parquet`)).cells).toEqual({ "s.v": ["0", null, "2"], "s.n": [0, 1, 2] });
});

test("typed values are spelled out for a column of another type, and for markers of missing cells", async () => {
  const types = { paid: "category", day: "category", small: "category" };
  const { cells } = await readPath(`${root}/polars-zstd.parquet`, { types, missing: ["1", "1960-01-01", "oslo"] });
  const iso = (days) => new Date(days * 86_400_000).toISOString().slice(0, 10);
  expect(cells).toMatchObject({
    paid: columns.paid.map((cell) => (cell === null ? null : String(cell === 1))),
    day: columns.day.map((cell) => (cell === null || cell === -3653 ? null : iso(cell))),
    small: columns.small.map((cell) => (cell === 1 ? null : String(cell))),
    flag: columns.flag.map((cell) => (cell === 1 ? null : cell)),
    city: columns.city.map((cell) => (cell === "oslo" ? null : cell)),
  });
});

test("strings of any length are trimmed and told apart, in any pages", async () => {
  const text = fc.string({ unit: fc.constantFrom("x", "y", "é", " ", "\u00a0"), maxLength: 20 });
  const check = async (drawn, encoding, pageSize) => {
    const words = ["word", ...drawn, ...drawn];
    const records = words.map((word) => ({ word }));
    const { cells } = await read(parquet(records, { encoding, pageSize }));
    expect(cells.word).toEqual(words.map((word) => word?.trim() || null));
  };
  const encodings = fc.constantFrom("PLAIN", "RLE_DICTIONARY");
  const property = fc.asyncProperty(fc.array(fc.option(text), { maxLength: 60 }), encodings, fc.nat(200), check);
  await fc.assert(property, { seed: 1, numRuns: 20 });
});
