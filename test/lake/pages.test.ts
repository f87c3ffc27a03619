import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { lookedUp, plainNumbers, plainStrings } from "../../shared/kernels/pages.ts";
import { decompressSnappy } from "../../shared/kernels/snappy.ts";
import { layoutOf } from "../../shared/table/formats/parquet-layout.ts";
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
  const check = (drawn, width, maxLevel, size) => {
    const entries = Math.min(2 ** width, size);
    const rows = drawn.flatMap(([value, length]) => Array(length).fill(value === null ? null : value % entries));
    const page = pageOf(rows, width, maxLevel);
    for (const Type of [Uint8Array, Uint16Array, Uint32Array, Float64Array]) {
      const table = new Type(entries + 1).map((_, entry) => 1 + 7 * entry);
      expect([...lookedUp(page, table)]).toEqual(rows.map((row) => table[row ?? entries]));
    }
  };
  const widths = fc.oneof(fc.nat(9), fc.nat(32));
  const sizes = fc.constantFrom(3, 17, 100, 255, 256, 5000, 70_000);
  fc.assert(fc.property(stretches, widths, fc.integer({ min: 1, max: 4 }), sizes, check), { seed: 1, numRuns: 200 });
});

test("plain numbers are decoded unless a double, or the usual spelling of a date, cannot hold one", () => {
  const decoded = (values, element, rows = values.length) =>
    plainNumbers(
      { rows, maxLevel: 0, levels: NONE, values: new Uint8Array(values.buffer) },
      layoutOf(element, {}),
    )?.slice();
  expect(decoded(BigInt64Array.of(1n, 1n - 2n ** 53n), { type: "INT64" })).toEqual(Float64Array.of(1, 1 - 2 ** 53));
  expect(decoded(BigInt64Array.of(1n, 2n ** 53n), { type: "INT64" })).toBeUndefined();
  expect(decoded(Int32Array.of(1, -(2 ** 31)), { type: "INT32" })).toEqual(Float64Array.of(1, -(2 ** 31)));
  expect(decoded(Int32Array.of(-1), { type: "INT32", converted_type: "UINT_32" })).toBeUndefined();
  expect(decoded(Float32Array.of(0.1, -2, 3), { type: "FLOAT" })).toEqual(Float64Array.of(Math.fround(0.1), -2, 3));
  const lastDay = Date.UTC(9999, 11, 31) / 86_400_000;
  expect(decoded(Int32Array.of(lastDay), { type: "INT32", converted_type: "DATE" })).toEqual(Float64Array.of(lastDay));
  expect(decoded(Int32Array.of(lastDay + 1), { type: "INT32", converted_type: "DATE" })).toBeUndefined();
  const decimal = { type: "FIXED_LEN_BYTE_ARRAY", type_length: 9, converted_type: "DECIMAL", scale: 1 };
  expect(decoded(new Uint8Array(9).fill(255), decimal, 1)).toEqual(Float64Array.of(-0.1));
  expect(decoded(new Uint8Array(9).fill(1, 0, 1), decimal, 1)).toBeUndefined();
});

test("a page that is cut short, or names an entry past its dictionary, is an error", () => {
  const [page, table] = [pageOf([0, 1, 2, null, 3], 2), new Uint8Array(5)];
  expect(() => lookedUp(page, table.subarray(1))).toThrow(/not in its dictionary/);
  expect(() => lookedUp({ ...page, values: page.values.subarray(0, 2) }, table)).toThrow(/fewer values/);
  expect(() => lookedUp({ ...page, levels: NONE }, table)).toThrow(/fewer values/);
  expect(() => plainNumbers(page, layoutOf({ type: "DOUBLE" }, {}))).toThrow(/fewer values/);
  expect(() => plainStrings(page)).toThrow(/fewer values/);
});

test("Snappy's literals and matches of every form are decoded, and none may reach outside the block", () => {
  const decoded = (length, ...bytes) =>
    Buffer.from(decompressSnappy(Uint8Array.of(length, ...bytes), length)).toString();
  const ab = [1 << 2, 97, 98];
  expect(decoded(7, ...ab, (1 << 2) | 1, 2)).toBe("abababa");
  expect(decoded(5, ...ab, (2 << 2) | 2, 1, 0)).toBe("abbbb");
  expect(decoded(3, ...ab, 3, 2, 0, 0, 0)).toBe("aba");
  expect(decoded(2, 61 << 2, 1, 0, 97, 98)).toBe("ab");
  for (const wrong of [[], [1, 3], [1, 0], [(7 << 2) | 1, 1], [63 << 2, 255, 255, 255, 255], [3 << 2, 97]])
    expect(() => decoded(6, ...ab, ...wrong)).toThrow(/invalid Snappy/);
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

test("deltas of every width, shared prefixes and split streams give the values that were written", async () => {
  const integers = fc.array(fc.option(fc.oneof(fc.bigInt(-9n, 9n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))), {
    maxLength: 300,
    size: "max",
  });
  const check = async (drawn) => {
    const values = [1n, ...drawn];
    const short = values.map((value) => (value === null ? null : Number(BigInt.asIntN(32, value))));
    const texts = values.map((value) => (value === null ? null : `a prefix of over 16 bytes ${value}`));
    const columnData = [
      { name: "long", data: values, type: "INT64", encoding: "DELTA_BINARY_PACKED" },
      { name: "short", data: short, type: "INT32", encoding: "DELTA_BINARY_PACKED" },
      { name: "split", data: short, type: "DOUBLE", encoding: "BYTE_STREAM_SPLIT" },
      { name: "shared", data: texts, type: "STRING", encoding: "DELTA_BYTE_ARRAY" },
      { name: "whole", data: texts, type: "STRING", encoding: "DELTA_LENGTH_BYTE_ARRAY" },
    ];
    const { cells } = await read(new Uint8Array(parquetWriteBuffer({ columnData })), { types: { long: "category" } });
    const long = values.map((value) => (value === null ? null : String(value)));
    expect(cells).toEqual({ long, short, split: short, shared: texts, whole: texts });
  };
  await fc.assert(fc.asyncProperty(integers, check), { seed: 1, numRuns: 15 });
});

function listFile(lists, type, options) {
  const schema = [
    { name: "root", num_children: 1 },
    { name: "v", repetition_type: "OPTIONAL", converted_type: "LIST", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", repetition_type: "OPTIONAL", type },
  ];
  const data =
    type === "INT64"
      ? lists.map((list) => list?.map((value) => (value === null ? null : BigInt(value))) ?? null)
      : lists;
  const { encoding, pageSize } = options;
  return new Uint8Array(parquetWriteBuffer({ columnData: [{ name: "v", data, encoding }], schema, pageSize }));
}

const listTypes = fc.constantFrom("FLOAT", "DOUBLE", "INT32", "INT64");
const listPages = fc.record({
  encoding: fc.constantFrom("PLAIN", "RLE_DICTIONARY"),
  pageSize: fc.constantFrom(64, 1000, 2 ** 20),
});
const elements = fc.option(fc.integer({ min: -99, max: 99 }));

test("lists of numbers of one length are a column for each element, in any pages", async () => {
  const vectors = fc
    .constantFrom(1, 3, 32, 33, 70)
    .chain((length) =>
      fc
        .array(fc.option(fc.array(elements, { minLength: length, maxLength: length })), { maxLength: 30 })
        .map((lists) => [Array.from({ length }, (_, index) => index), ...lists]),
    );
  const check = async (lists, type, options) => {
    const expected = lists[0].map((index) => [`v[${index}]`, lists.map((list) => list?.[index] ?? null)]);
    expect((await read(listFile(lists, type, options))).cells).toEqual(Object.fromEntries(expected));
  };
  await fc.assert(fc.asyncProperty(vectors, listTypes, listPages, check), { seed: 1, numRuns: 30 });
});

test("lists of numbers of several lengths are spelled as JSON, in any pages", async () => {
  const check = async (drawn, type, options) => {
    const lists = [[1], [], [1, 2], ...drawn];
    const { cells } = await read(listFile(lists, type, options));
    expect(cells.v).toEqual(lists.map((list) => list && JSON.stringify(list)));
  };
  const lists = fc.array(fc.option(fc.array(elements)), { maxLength: 60, size: "max" });
  await fc.assert(fc.asyncProperty(lists, listTypes, listPages, check), { seed: 1, numRuns: 30 });
});

test.each(["PLAIN", "RLE_DICTIONARY"])(
  "an integer in a %s list that no double holds keeps its digits",
  async (encoding) => {
    const { cells } = await read(listFile([[1], [2, 2n ** 53n + 1n]], "INT64", { encoding }));
    expect(cells.v).toEqual(["[1]", '[2,"9007199254740993"]']);
  },
);
