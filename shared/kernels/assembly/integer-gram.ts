import { COLUMN_BYTES, decodeColumn } from "./lib/coded-columns";
import { countShared, listRows, multiplyFlags, sumRows, transposeRows } from "./lib/integer-gram/flag-products";
import { limbTile } from "./lib/integer-gram/limb-products";
import {
  addLimb,
  depthOf,
  gatherBytes,
  gatherCodes,
  LIMB_BYTES,
  Panel,
  splitColumn,
  splitFloats,
  takeLimb,
  trimFlag,
} from "./lib/integer-gram/terms";
import { addScaled, at, put } from "./lib/tiles";

// Exported so that they stay functions of their own, which the engine optimises after a few calls.
// biome-ignore format: one name a line would take 15 lines
export {
  addLimb, countShared, decodeColumn, gatherBytes, gatherCodes, limbTile, listRows, splitColumn, splitFloats, sumRows,
  takeLimb, transposeRows, trimFlag,
};

/** Limbs that stay in the first-level cache while the others stream past. */
const GROUP: usize = 8;

function rowOf(triangle: usize, i: usize): usize {
  return triangle + ((i * (i + 1)) << 2);
}

/** out = factor * factors * integers. It may write one float too many. */
function weigh(out: usize, integers: usize, factors: usize, factor: f64, count: usize): void {
  const own = f64x2.splat(factor);
  for (const end = out + 8 * count; out < end; out += 16, integers += 8, factors += 16) {
    const floats = f64x2.convert_low_i32x4_s(v128.load64_zero(integers));
    v128.store(out, f64x2.mul(f64x2.mul(floats, v128.load(factors)), own));
  }
}

/** Adds a term's products with all terms up to itself to those of their columns. Terms must come in order. */
export function addTerm(panel: Panel, term: usize, integers: usize): void {
  const factor = at(panel.factors, term);
  if (term < panel.columns) {
    weigh(rowOf(panel.products, term), integers, panel.factors, factor, term + 1);
    return;
  }
  const row = panel.row;
  weigh(row, integers, panel.factors, factor, panel.columns);
  for (let other = panel.columns; other <= term; other++) {
    const column = load<u32>(panel.owners + 4 * other) as usize;
    const product = (load<i32>(integers + 4 * other) as f64) * at(panel.factors, other) * factor;
    // The diagonal is added to twice below, which is right for two different terms only.
    put(row, column, at(row, column) + (other === term ? product / 2 : product));
  }
  const own = load<u32>(panel.owners + 4 * term) as usize;
  addScaled(rowOf(panel.products, own), row, 1, own + 1);
  for (let i = own, to = rowOf(panel.products, own) + 8 * own; i < panel.columns; i++, to += 8 * i) {
    store<f64>(to, load<f64>(to) + at(row, i));
  }
}

export function multiplyLimbs(panel: Panel, first: usize, pitch: usize): void {
  const end = min(first + GROUP, panel.limbCount);
  for (let b: usize = 0; b < end; b += 4) {
    for (let a = max(first, b); a < end; a += 2) {
      const out = panel.limbProducts + (a - first) * pitch + 4 * b;
      limbTile(out, pitch, panel.limbs + a * LIMB_BYTES, panel.limbs + b * LIMB_BYTES, depthOf(panel));
    }
  }
  for (let a = first; a < end; a++) addTerm(panel, a, panel.limbProducts + (a - first) * pitch);
}

/** Finds the origins, sums and products of coded columns on the rows `order`. `pitch` is the bytes of a row of products. */
export function sumPanel(panel: Panel, columns: usize, count: usize, order: usize, rows: usize, pitch: usize): void {
  panel.columns = count;
  panel.rows = rows;
  panel.limbCount = count;
  panel.flagCount = 0;
  panel.markCount = 0;
  for (let j: usize = 0; j < count; j++) splitColumn(panel, j, columns + j * COLUMN_BYTES, order);
  memory.copy(panel.owners + 4 * panel.limbCount, panel.flagOwners, 4 * panel.flagCount);
  memory.copy(panel.factors + 8 * panel.limbCount, panel.flagFactors, 8 * panel.flagCount);
  for (let first: usize = 0; first < panel.limbCount; first += GROUP) multiplyLimbs(panel, first, pitch);
  multiplyFlags(panel, pitch);
  for (let f: usize = 0; f < panel.flagCount; f++) addTerm(panel, panel.limbCount + f, panel.flagProducts + f * pitch);
}
