// Columns to the bytes of a file. What these functions give is valid until the next call.
import { aligned } from "../base/aligned.ts";
import binary, { type Exports } from "./generated/output.ts";
import { type Kernel, loadKernel } from "./loader.ts";
import type { Strings } from "./pages.ts";

const SPARE_BYTES = 64;
const MAX_NUMBER_BYTES = 25;
const [LEAST_POWER, GREATEST_POWER] = [-292, 324];
const POWERS_BYTES = 16 * (GREATEST_POWER - LEAST_POWER + 1);

type Column = Float64Array | Strings;

let kernel: Kernel<Exports> | undefined;

/** The table that `assembly/lib/output/shortest.ts` describes. */
function powersOfTen(): BigUint64Array {
  const table = new BigUint64Array(POWERS_BYTES / 8);
  for (let power = LEAST_POWER; power <= GREATEST_POWER; power++) {
    const [ten, shift] = [10n ** BigInt(Math.abs(power)), BigInt(127 - Math.floor(power * Math.log2(10)))];
    const [above, below] = power < 0 ? [1n << shift, ten] : shift < 0n ? [ten, 1n << -shift] : [ten << shift, 1n];
    const bits = (above + below - 1n) / below;
    table.set([bits, bits >> 64n], 2 * (power - LEAST_POWER));
  }
  return table;
}

function load(): Kernel<Exports> {
  const loaded = loadKernel<Exports>(binary);
  new BigUint64Array(loaded.reserve(loaded.heapStart + POWERS_BYTES), loaded.heapStart).set(powersOfTen());
  loaded.exports.setPowers(loaded.heapStart);
  return loaded;
}

/** Copies the columns in. `write` gets the address of their descriptions, and of room for `extra` bytes a cell more. */
function written(
  columns: Column[],
  rows: number,
  extra: number,
  write: (exports: Exports, at: number, to: number) => number,
) {
  kernel ??= load();
  const { exports, heapStart, reserve } = kernel;
  let top = heapStart + POWERS_BYTES;
  function place({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const at = top;
    top += aligned(byteLength) + SPARE_BYTES;
    new Uint8Array(reserve(top)).set(new Uint8Array(buffer, byteOffset, byteLength), at);
    return at;
  }
  const words = columns.flatMap((column) => {
    if (column instanceof Float64Array) return [place(column), 8, 0, 0];
    const { codes, dictionary } = column;
    return [place(codes), codes.BYTES_PER_ELEMENT, place(dictionary.offsets), place(dictionary.bytes)];
  });
  const at = place(new Uint32Array(words));
  let room = extra * rows * columns.length + SPARE_BYTES;
  for (const [index, column] of columns.entries())
    room += column instanceof Float64Array ? MAX_NUMBER_BYTES * rows : exports.textBytes(at + 16 * index, rows);
  return new Uint8Array(reserve(top + room), top, write(exports, at, top));
}

/** A line for each row, with commas between its cells. Numbers are spelled as by `String`, and text is left as it is. */
export function csvLines(columns: Column[], rows: number): Uint8Array {
  return written(columns, rows, 1, (exports, at, to) => exports.writeLines(at, columns.length, rows, to));
}

/** Each string that is not empty, after its length in four bytes. */
export function prefixedStrings(strings: Strings): Uint8Array {
  const rows = strings.codes.length;
  return written([strings], rows, 4, (exports, at, to) => exports.writePrefixed(at, rows, to));
}

/** The numbers as `String` spells them. NaN is empty. */
export function numberStrings(numbers: Float64Array): Strings {
  const rows = numbers.length;
  const offsetBytes = 4 * (rows + 2);
  const both = written(
    [numbers],
    rows,
    4,
    (exports, at, to) => offsetBytes + exports.writeNumbers(at, rows, to + 8, to + offsetBytes),
  );
  const offsets = new Uint32Array(both.buffer, both.byteOffset, rows + 2).fill(0, 0, 2);
  const codes = new Uint32Array(rows);
  for (let row = 0; row < rows; row++) codes[row] = row + 1;
  return { codes, dictionary: { bytes: both.subarray(offsetBytes), offsets } };
}
