import binary, { type Exports } from "./generated/numbers.ts";
import { loadKernel } from "./loader.ts";

/** The most rows of a batch, and those that the kernel reads past the last. */
const ROWS = 2 ** 16 + 16;

function open() {
  const { exports, heapStart, reserve } = loadKernel<Exports>(binary);
  const [maskAt, cellsAt] = [heapStart + 32, heapStart + 32 + ROWS];
  const buffer = reserve(cellsAt + 4 * ROWS);
  return {
    exports,
    totals: new Float64Array(buffer, heapStart, 4),
    mask: new Uint8Array(buffer, maskAt, ROWS),
    /** For codes of 1, 2 and 4 bytes. */
    widths: [
      { cells: new Uint8Array(buffer, cellsAt), tally: exports.tallyBytes },
      { cells: new Uint16Array(buffer, cellsAt), tally: exports.tallyShorts },
      { cells: new Uint32Array(buffer, cellsAt), tally: exports.tallyWords },
    ],
  };
}

let kernel: ReturnType<typeof open> | undefined;
/** Cached, because all columns of a batch use the same rows. */
let masked: Uint16Array | undefined;

/** The count, sum and range of the codes of these distinct rows, without the missing ones. */
export function tallyCodes(codes: Uint8Array | Uint16Array | Uint32Array, rows: Uint16Array) {
  kernel ??= open();
  const { exports, totals, mask, widths } = kernel;
  if (rows !== masked) {
    const order = widths[1].cells;
    order.set(rows);
    exports.maskRows(mask.fill(0).byteOffset, order.byteOffset, rows.length);
    masked = rows;
  }
  const { cells, tally } = widths[codes.BYTES_PER_ELEMENT >> 1];
  cells.set(codes);
  tally(cells.byteOffset, mask.byteOffset, codes.length, totals.byteOffset);
  return { count: totals[0], sum: totals[1], lowest: totals[2], highest: totals[3] };
}
