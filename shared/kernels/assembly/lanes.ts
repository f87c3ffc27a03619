// Many linear models on one panel of rows. A lane is one output of one model. Values by row (scores, residuals,
// dense features) lie in columns `stride` bytes apart. Weights and sums have a row for each feature, `pitch` bytes
// long, with the lanes side by side. `rows` is a positive multiple of 4.
export { addColumnProducts, combineColumns, excessOfSquares, multiplyColumns, standardise } from "./lib/lane-columns";
export { addLossSums, softmaxCurvature } from "./lib/lane-losses";
export { addRows, gatherBag, pairCells, pickRows, rankFeatures, scatterBag } from "./lib/lane-tables";
export { addScaled } from "./lib/tiles";

import { addOne } from "./lib/lane-tables";

function codeAt<Code>(codes: usize, index: usize): usize {
  return load<Code>(codes + index * sizeof<Code>()) as usize;
}

function addPair(at: usize, pair: v128): void {
  v128.store(at, f64x2.add(v128.load(at), pair));
}

/** Two lanes of two rows are fetched at once and transposed. */
function gatherAs<Code>(scores: usize, stride: usize, lanes: usize, codes: usize, rows: usize, table: usize): void {
  const pitch = lanes << 3;
  for (; lanes >= 2; lanes -= 2, scores += stride << 1, table += 16) {
    for (let row: usize = 0; row < rows; row += 2) {
      const a = v128.load(table + codeAt<Code>(codes, row) * pitch);
      const b = v128.load(table + codeAt<Code>(codes, row + 1) * pitch);
      addPair(scores + (row << 3), f64x2.shuffle(a, b, 0, 2));
      addPair(scores + stride + (row << 3), f64x2.shuffle(a, b, 1, 3));
    }
  }
  // A constant pitch needs no multiplication.
  if (pitch === 8) inline.always(gatherLane<Code>(scores, codes, rows, table, 8));
  else if (lanes === 1) gatherLane<Code>(scores, codes, rows, table, pitch);
}

function gatherLane<Code>(scores: usize, codes: usize, rows: usize, table: usize, pitch: usize): void {
  for (const end = scores + (rows << 3); scores < end; scores += 32, codes += 4 * sizeof<Code>()) {
    const a = v128.load64_zero(table + (load<Code>(codes) as usize) * pitch);
    const b = v128.load64_zero(table + (load<Code>(codes, 2 * sizeof<Code>()) as usize) * pitch);
    const low = v128.load64_lane(table + (load<Code>(codes, sizeof<Code>()) as usize) * pitch, a, 1);
    const high = v128.load64_lane(table + (load<Code>(codes, 3 * sizeof<Code>()) as usize) * pitch, b, 1);
    v128.store(scores, f64x2.add(v128.load(scores), low));
    v128.store(scores, f64x2.add(v128.load(scores, 16), high), 16);
  }
}

function scatterAs<Code>(values: usize, stride: usize, lanes: usize, codes: usize, rows: usize, sums: usize): void {
  const pitch = lanes << 3;
  for (; lanes >= 2; lanes -= 2, values += stride << 1, sums += 16) {
    for (let row: usize = 0; row < rows; row += 2) {
      const a = v128.load(values + (row << 3));
      const b = v128.load(values + stride + (row << 3));
      addPair(sums + codeAt<Code>(codes, row) * pitch, f64x2.shuffle(a, b, 0, 2));
      addPair(sums + codeAt<Code>(codes, row + 1) * pitch, f64x2.shuffle(a, b, 1, 3));
    }
  }
  if (pitch === 8) inline.always(scatterLane<Code>(values, codes, rows, sums, 8));
  else if (lanes === 1) scatterLane<Code>(values, codes, rows, sums, pitch);
}

function scatterLane<Code>(values: usize, codes: usize, rows: usize, sums: usize, pitch: usize): void {
  for (const end = values + (rows << 3); values < end; values += 32, codes += 4 * sizeof<Code>()) {
    addOne(sums + (load<Code>(codes) as usize) * pitch, load<f64>(values));
    addOne(sums + (load<Code>(codes, sizeof<Code>()) as usize) * pitch, load<f64>(values, 8));
    addOne(sums + (load<Code>(codes, 2 * sizeof<Code>()) as usize) * pitch, load<f64>(values, 16));
    addOne(sums + (load<Code>(codes, 3 * sizeof<Code>()) as usize) * pitch, load<f64>(values, 24));
  }
}

/** Adds to each row's scores the row of `table` that its code, of `width` bytes, names. */
export function gather(
  scores: usize,
  stride: usize,
  lanes: usize,
  codes: usize,
  width: usize,
  rows: usize,
  table: usize,
): void {
  if (width === 1) gatherAs<u8>(scores, stride, lanes, codes, rows, table);
  else if (width === 2) gatherAs<u16>(scores, stride, lanes, codes, rows, table);
  else gatherAs<u32>(scores, stride, lanes, codes, rows, table);
}

/** Adds each row's values to the row of `sums` that its code names. */
export function scatter(
  values: usize,
  stride: usize,
  lanes: usize,
  codes: usize,
  width: usize,
  rows: usize,
  sums: usize,
): void {
  if (width === 1) scatterAs<u8>(values, stride, lanes, codes, rows, sums);
  else if (width === 2) scatterAs<u16>(values, stride, lanes, codes, rows, sums);
  else scatterAs<u32>(values, stride, lanes, codes, rows, sums);
}

/** Looks each row's code up in a table of 32-bit entries. */
export function expand(out: usize, codes: usize, width: usize, rows: usize, table: usize): void {
  const mask = (u32.MAX_VALUE >>> (32 - ((width as u32) << 3))) as usize;
  for (const end = out + (rows << 2); out < end; out += 4, codes += width) {
    store<u32>(out, load<u32>(table + ((load<usize>(codes) & mask) << 2)));
  }
}
