import fc from "fast-check";
import { parquetMetadata, parquetReadObjects, snappyUncompress } from "hyparquet";
import { expect, test } from "vitest";
import { csvCell, csvFormat } from "../../shared/jobs/predict/csv.ts";
import { parquetFormat } from "../../shared/jobs/predict/parquet.ts";
import { csvLines } from "../../shared/kernels/output.ts";
import { compressSnappy, decompressSnappy } from "../../shared/kernels/snappy.ts";
import { dictionaryOf, levelCells } from "../../shared/table/cells.ts";

async function fileOf(format, columns, batches) {
  const [pieces, index] = [[], []];
  for await (const piece of format.encode(columns, batches, index)) pieces.push(Buffer.from(piece));
  const body = Buffer.concat(pieces);
  return Buffer.concat([format.head(columns), body, format.tail(columns, [{ bytes: body.length, index }])]);
}

test("numbers are spelled as JavaScript spells them", () => {
  const bits = fc.sample(fc.noBias(fc.bigInt(0n, 2n ** 64n - 1n)), { seed: 1, numRuns: 20_000 });
  const decimals = fc.sample(fc.tuple(fc.integer(), fc.integer({ min: -30, max: 30 })), { seed: 1, numRuns: 10_000 });
  const powers = [
    ...Array.from({ length: 2098 }, (_, power) => 2 ** (power - 1074)),
    ...Array.from({ length: 632 }, (_, power) => Number(`1e${power - 323}`)),
  ];
  const numbers = Float64Array.from([
    ...new Float64Array(BigUint64Array.from(bits).buffer),
    ...decimals.map(([digits, power]) => Number(`${digits}e${power}`)),
    ...powers.flatMap((power) => [power, power * (1 + 2 ** -52), power * (1 - 2 ** -53)]),
    ...[0, -0, Number.NaN, Infinity, -Infinity, Number.MAX_VALUE, 2 ** 53 - 1, 1e15 + 0.25],
  ]);
  const lines = Buffer.from(csvLines([numbers], numbers.length))
    .toString()
    .split("\n");
  expect([...numbers].filter((number, row) => lines[row] !== String(number))).toEqual([]);
});

test("every text is written to CSV as its cell", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1é =-+@＝",;\t\r\n\v\u00a0'), maxLength: 3 });
  const check = async (texts) => {
    const batch = { rows: texts.length, cells: [levelCells(texts)] };
    const file = await fileOf(csvFormat, [{ name: "t", type: "text" }], [batch]);
    expect(file.toString()).toBe(["t", ...texts].map((one) => `${csvCell(one)}\n`).join(""));
  };
  await fc.assert(fc.asyncProperty(fc.array(text, { minLength: 1, maxLength: 2 }), check), { seed: 1, numRuns: 500 });
});

test("what is compressed with Snappy is read back, by another decoder too", () => {
  const stretch = fc.tuple(fc.uint8Array({ maxLength: 300, size: "max" }), fc.constantFrom(1, 1, 2, 300));
  const check = (stretches) => {
    const parts = stretches.flatMap(([bytes, times]) => Array(times).fill(bytes));
    const [whole, block] = [Buffer.concat(parts), compressSnappy(parts).slice()];
    const theirs = Buffer.alloc(whole.length);
    snappyUncompress(block, theirs);
    expect([whole.equals(theirs), whole.equals(decompressSnappy(block, whole.length))]).toEqual([true, true]);
  };
  fc.assert(fc.property(fc.array(stretch, { minLength: 1 }), check), { seed: 1, numRuns: 100 });
  expect(compressSnappy([new Uint8Array(6400)]).length).toBeLessThan(400);
});

test.each([2, 5, 300])("Parquet holds the rows of all batches and their bounds, with %i classes", async (count) => {
  const classes = Array.from({ length: count }, (_, index) => `c${index}`);
  const rows = Array.from({ length: 500 }, (_, row) => ({
    kept: row < 100 || row % 7 === 0 ? null : `é${row}`,
    class: classes[(row * 7) % count],
    cluster: row % 3,
    number: row / 8 - 1,
  }));
  const types = { kept: "text", class: "text", cluster: "integer", number: "number" };
  const batches = [rows.slice(0, 99), rows.slice(99, 498), rows.slice(498)].map((some) => ({
    rows: some.length,
    cells: [
      levelCells(some.map(({ kept }) => kept ?? "")),
      {
        codes: Uint16Array.from(some, (row) => classes.indexOf(row.class) + 1),
        dictionary: dictionaryOf(["", ...classes]),
        areClasses: true,
      },
      Float64Array.from(some, ({ cluster }) => cluster),
      Float64Array.from(some, ({ number }) => number),
    ],
  }));
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  const file = new Uint8Array(await fileOf(parquetFormat, columns, batches)).buffer;
  expect(await parquetReadObjects({ file })).toEqual(rows);
  expect(parquetMetadata(file).row_groups[0].columns.map(({ meta_data }) => meta_data.statistics)).toMatchObject([
    { min_value: "é100", max_value: "é499", null_count: 157n },
    { min_value: "c0", max_value: classes.toSorted().at(-1), null_count: 0n },
    { min_value: 0, max_value: 2 },
    { min_value: -1, max_value: 61.375 },
  ]);
});
