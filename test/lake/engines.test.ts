import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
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
