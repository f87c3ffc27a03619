import fc from "fast-check";
import { expect, test } from "vitest";
import { dictionaryIndexes, dictionaryNumbers, NO_INTEGER, plainNumbers } from "../../shared/kernels/pages.ts";
import { read } from "../table/support.ts";
import { parquet } from "./support.ts";

const NONE = new Uint8Array(0);
const littleEndian = (value, bytes) => Array.from({ length: bytes }, (_, i) => Number((value >> BigInt(8 * i)) & 255n));
const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >> 7)]);

/** Parquet's hybrid encoding, written after its specification: a repeat for a run of 8 or more, and else a packed group. */
function runs(values, width) {
  const bytes = [];
  for (let at = 0; at < values.length; ) {
    let length = 1;
    while (values[at + length] === values[at]) length++;
    const packed = values.slice(at, at + 24).reduceRight((bits, value) => (bits << BigInt(width)) | BigInt(value), 0n);
    if (length >= 8) bytes.push(...varint(2 * length), ...littleEndian(BigInt(values[at]), Math.ceil(width / 8)));
    else bytes.push(2 * 3 + 1, ...littleEndian(packed, 3 * width));
    at += length >= 8 ? length : 24;
  }
  return bytes;
}

function pageOf(rows, width, maxLevel = 1) {
  const levels = rows.map((row, place) => (row === null ? place % maxLevel : maxLevel));
  const indexes = rows.filter((row) => row !== null);
  return {
    rows: rows.length,
    maxLevel,
    levels: Uint8Array.from(runs(levels, 32 - Math.clz32(maxLevel))),
    values: Uint8Array.from([width, ...runs(indexes, width)]),
  };
}

test("indexes of every width are unpacked, looked up and spread over the nulls", () => {
  const stretches = fc.array(fc.tuple(fc.option(fc.nat(2 ** 31 - 1)), fc.constantFrom(1, 1, 1, 2, 9, 70)), {
    minLength: 1,
    maxLength: 40,
  });
  const check = (drawn, width, maxLevel) => {
    const rows = drawn.flatMap(([value, length]) => Array(length).fill(value === null ? null : value % 2 ** width));
    const page = pageOf(rows, width, maxLevel);
    expect([...dictionaryIndexes(page, 2 ** width)]).toEqual(rows.map((row) => row ?? NO_INTEGER));
    if (width > 12) return;
    const floats = Float64Array.from({ length: 2 ** width }, (_, entry) => entry / 4);
    expect([...dictionaryNumbers(page, floats)]).toEqual(rows.map((row) => floats[row] ?? Number.NaN));
    const integers = Int32Array.from(floats, (value) => 1 - 4 * value);
    expect([...dictionaryNumbers(page, integers)]).toEqual(rows.map((row) => integers[row] ?? NO_INTEGER));
  };
  fc.assert(fc.property(stretches, fc.integer({ min: 0, max: 31 }), fc.integer({ min: 1, max: 4 }), check), {
    seed: 1,
    numRuns: 200,
  });
});

test("plain numbers take the narrower form that holds them all", () => {
  const decoded = (values, type) =>
    plainNumbers(
      { rows: values.length, maxLevel: 0, levels: NONE, values: new Uint8Array(values.buffer) },
      type,
    )?.slice();
  expect(decoded(BigInt64Array.of(-5n, 2n ** 31n - 1n), "INT64")).toEqual(Int32Array.of(-5, 2 ** 31 - 1));
  expect(decoded(BigInt64Array.of(1n, 1n - 2n ** 53n), "INT64")).toEqual(Float64Array.of(1, 1 - 2 ** 53));
  expect(decoded(BigInt64Array.of(1n, 2n ** 53n), "INT64")).toBeUndefined();
  expect(decoded(Int32Array.of(1, NO_INTEGER), "INT32")).toEqual(Float64Array.of(1, NO_INTEGER));
  expect(decoded(Float32Array.of(0.1, -2, 3), "FLOAT")).toEqual(Float64Array.of(Math.fround(0.1), -2, 3));
});

test("a page that is cut short, or names an entry past its dictionary, is an error", () => {
  const page = pageOf([0, 1, 2, null, 3], 2);
  expect(() => dictionaryIndexes(page, 3)).toThrow(/not in its dictionary/);
  expect(() => dictionaryIndexes({ ...page, values: page.values.subarray(0, 2) }, 4)).toThrow(/fewer values/);
  expect(() => dictionaryIndexes({ ...page, levels: NONE }, 4)).toThrow(/fewer values/);
  expect(() => plainNumbers(page, "DOUBLE")).toThrow(/fewer values/);
});

test.each(["PLAIN", "RLE_DICTIONARY"])("a column whose %s pages differ in form is read whole", async (encoding) => {
  const values = [...Array(200).fill(7n), null, 2n ** 40n, ...Array(200).fill(-3n)];
  const words = values.map((_, row) => [" a", "a", "", null, "NA", `b${row}`][row % 6]);
  const records = values.map((n, row) => ({ n, word: words[row] }));
  const { cells } = await read(parquet(records, { types: { n: "INT64" }, encoding, pageSize: 64 }));
  expect(cells).toEqual({
    n: values.map((value) => value && Number(value)),
    word: words.map((word) => word?.trim() || null),
  });
});
