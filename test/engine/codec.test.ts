import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode } from "../../shared/base/codec.ts";
import { loadValue, saveValue } from "../../shared/engine/values.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { scratch } from "../support/files.ts";

const values = fc.anything({ withMap: true, withSet: true, withTypedArray: false, withBigInt: true });
const arrays = fc.oneof(
  fc.uint8Array(),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  fc.uint16Array().map((codes) => codes.subarray(1)),
  fc.int32Array(),
  fc.float32Array(),
  fc.float64Array(),
);

test("values and arrays of any length come back as they were, wherever their bytes lie", () => {
  const property = fc.property(values, fc.array(arrays), fc.nat(8), (value, some, offset) => {
    const bytes = encode({ value, some });
    const moved = new Uint8Array(offset + bytes.length).subarray(offset);
    moved.set(bytes);
    expect(bytes.length % 8).toBe(0);
    expect(decode(moved)).toEqual({ value: structuredClone(value), some });
  });
  fc.assert(property, { seed: 1 });
});

test("reading copies no array, and equal values give equal bytes in any memory", () => {
  const value = [Uint8Array.of(1, 2, 3), Float64Array.of(Number.NaN, -0)];
  const bytes = encode(value, (length) => new Uint8Array(length).fill(7));
  expect(decode(bytes)[1].buffer).toBe(bytes.buffer);
  expect([...bytes]).toEqual([...encode(value)]);
});

test("a view that is no array is refused", () => {
  expect(() => encode(new DataView(new ArrayBuffer(8)))).toThrow("DataView");
});

test("changing a value after saving it does not change what is loaded", async () => {
  const weights = Float64Array.of(1, 2);
  const saved = { address: `${scratch()}/value` };
  await saveValue(folderStore, saved.address, { weights });
  weights.fill(0);
  expect([...(await loadValue(folderStore, saved)).weights]).toEqual([1, 2]);
});
