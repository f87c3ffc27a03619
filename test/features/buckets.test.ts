import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { bucketsOfCounts } from "../../shared/features/terms/buckets.ts";
import { sourceLevels } from "../../shared/features/terms/levels.ts";
import { entryText } from "../../shared/table/cells.ts";

const bucket = (value) => String(value > 2 ? Math.floor(Math.log(value) ** 2) : value);

test.each([
  ["bytes", Uint8Array, 0, 254, true],
  ["negative counts", Uint8Array, -7, 254, true],
  ["every short count", Uint16Array, 0, 65534, true],
  ["short codes past the table", Uint16Array, 60000, 65534, true],
  ["codes wholly past the table", Uint8Array, 70000, 254, true],
  ["long counts", Uint32Array, -2, 6e6, true],
  ["counts past the common dictionary", Uint32Array, 0, 4e9, false],
  ["counts below it", Uint8Array, -8, 254, false],
])("buckets follow the formula: %s", (_, Codes, base, most, isTabled) => {
  const random = randomNumbers(1);
  const missing = 256 ** Codes.BYTES_PER_ELEMENT - 1;
  const values = Codes.from({ length: 65535 }, (_, row) => (row <= most && row < 60000 ? row : most * random()));
  values.set([missing, most], 65533);
  const cells = { kind: "numbers", values, base, divisor: 1 };
  const batch = { firstRow: 0, rows: values.length, cells: new Map([["x", cells]]) };
  const { codes, dictionary } = sourceLevels([{ column: "x", buckets: true }], batch);
  const isRight = (code, row) => entryText(dictionary, codes[row]) === (code === missing ? "" : bucket(base + code));
  expect(values.findIndex((code, row) => !isRight(code, row))).toBe(-1);
  expect(bucketsOfCounts(cells) !== undefined).toBe(isTabled);
});
