import binary, { type Exports } from "./generated/standardize.ts";
import { staging } from "./staging.ts";

const place = staging<Exports>(binary);

/** Writes `(x - center[j]) * factors[j]` row by row, where column `j` of row `i` is `panel[j * rows + i]`. */
export function standardize(
  out: Float64Array,
  panel: Float64Array,
  rows: number,
  center: Float64Array,
  factors: Float64Array,
): void {
  const columns = factors.length;
  if (columns < 2) {
    for (let row = 0; row < rows * columns; row++) out[row] = (panel[row] - center[0]) * factors[0];
    return;
  }
  const { exports, at, memory } = place([panel.subarray(0, rows * columns), center, factors], 8 * (rows + 1) * columns);
  exports.standardize(at[3], at[0], rows, columns, at[1], at[2]);
  out.set(new Float64Array(memory.buffer, at[3], rows * columns));
}
