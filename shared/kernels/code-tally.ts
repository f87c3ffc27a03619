import binary, { type Exports } from "./generated/numbers.ts";
import { loadKernel } from "./loader.ts";

const MAX_ROWS = 2 ** 16;

function open() {
  const { exports, heapStart, reserve } = loadKernel<Exports>(binary);
  const buffer = reserve(heapStart + 64 + 4 * MAX_ROWS);
  return {
    exports,
    shorts: new Uint16Array(buffer, heapStart, 16),
    words: new Uint32Array(buffer, heapStart + 32, 5),
    mask: new Uint16Array(buffer, heapStart + 64, MAX_ROWS),
    cells: new Uint8Array(buffer, heapStart + 64 + 2 * MAX_ROWS),
  };
}

let kernel: ReturnType<typeof open> | undefined;
/** Cached, because all columns of a batch use the same rows. */
let masked: Uint16Array | undefined;

/** The count, sum and range of the codes of these distinct rows, without the missing ones. */
export function tallyCodes(codes: Uint8Array | Uint16Array, rows: Uint16Array) {
  kernel ??= open();
  const { exports, shorts, words, mask, cells } = kernel;
  if (rows !== masked) {
    mask.fill(0);
    for (let i = 0; i < rows.length; i++) mask[rows[i]] = 0xffff;
    masked = rows;
  }
  const width = codes.BYTES_PER_ELEMENT;
  cells.set(new Uint8Array(codes.buffer, codes.byteOffset, codes.byteLength));
  shorts.fill(256 ** width - 1);
  exports.tallyCodes(cells.byteOffset, width, mask.byteOffset, Math.ceil(codes.length / 8), shorts.byteOffset);
  let [lowest, highest] = [Infinity, 0];
  for (let lane = 0; lane < 8; lane++) {
    lowest = Math.min(lowest, shorts[lane]);
    highest = Math.max(highest, shorts[8 + lane]);
  }
  return { count: words[4], sum: words[0] + words[1] + words[2] + words[3], lowest, highest };
}
