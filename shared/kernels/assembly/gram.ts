import { addTile } from "./lib/tile-product";
import { addScaled, at, bandOf, put, sumFrom, TILE_BYTES } from "./lib/tiles";

// Exported so that they stay functions of their own, which the engine optimises after a few calls.
export { addScaled, addTile, sumFrom };

/** Bands that stay in the first-level cache while the others stream past. */
const GROUP: usize = 4;

/** Writes (x - origin - centre) * root for two neighbouring columns into their half of a band. */
export function packPair(
  band: usize,
  column: usize,
  stride: usize,
  rows: usize,
  roots: usize,
  origins: usize,
  centres: usize,
): void {
  const origin = v128.load(origins);
  const centre = v128.load(centres);
  for (const end = column + (rows << 3); column < end; column += 16, roots += 16, band += 64) {
    const left = v128.load(column);
    const right = v128.load(column + (stride << 3));
    const first = f64x2.sub(f64x2.sub(f64x2.shuffle(left, right, 0, 2), origin), centre);
    const second = f64x2.sub(f64x2.sub(f64x2.shuffle(left, right, 1, 3), origin), centre);
    v128.store(band, f64x2.mul(first, v128.load64_splat(roots)));
    v128.store(band, f64x2.mul(second, v128.load64_splat(roots, 8)), 32);
  }
}

/**
 * Moves the means (`offsets`, from `origins`) to take in a panel, and packs its deviations. They are taken from a point
 * between the old mean and the panel's own, so placed that their products include the term for the gap between the two.
 */
export function centrePanel(
  bands: usize,
  panel: usize,
  stride: usize,
  columns: usize,
  rows: usize,
  weights: usize,
  roots: usize,
  origins: usize,
  offsets: usize,
  centres: usize,
  earlierWeight: f64,
  panelWeight: f64,
): void {
  const total = earlierWeight + panelWeight;
  const pull = Math.sqrt(earlierWeight / total);
  for (let j: usize = 0; j < columns; j++) {
    const column = panel + ((j * stride) << 3);
    const own = sumFrom(column, weights, rows, at(origins, j)) / panelWeight;
    const gap = own - at(offsets, j);
    put(centres, j, own - pull * gap);
    put(offsets, j, at(offsets, j) + gap * (panelWeight / total));
    if ((j & 1) === 0) continue;
    const half = bands + (j >> 2) * (rows << 5) + ((j & 2) << 3);
    packPair(half, column - (stride << 3), stride, rows, roots, origins + ((j - 1) << 3), centres + ((j - 1) << 3));
  }
}

export function addProducts(triangle: usize, bands: usize, count: usize, rows: usize): void {
  const bandBytes = rows << 5;
  for (let first: usize = 0; first < count; first += GROUP) {
    const end = min(first + GROUP, count);
    for (let j: usize = 0; j < end; j++) {
      for (let i = max(first, j); i < end; i++) {
        addTile(bandOf(triangle, i) + j * TILE_BYTES, bands + i * bandBytes, bands + j * bandBytes, rows, 1);
      }
    }
  }
}

/**
 * Adds row `i` of a packed triangle of products, which were summed over `rows` rows about some origin, to the centred
 * products. `means` are those rows' means from that origin, and `gaps` their distances from the earlier rows' means.
 */
export function mergeRow(triangle: usize, i: usize, row: usize, means: usize, rows: f64, gaps: usize, pull: f64): void {
  const sum = rows * at(means, i);
  const pulled = pull * at(gaps, i);
  let to = bandOf(triangle, i >> 2) + ((i & 3) << 3);
  for (let j: usize = 0; j <= i; j++, to += 32) {
    store<f64>(to, load<f64>(to) + (at(row, j) - sum * at(means, j) + pulled * at(gaps, j)));
  }
}

export function mergeProducts(
  triangle: usize,
  columns: usize,
  packed: usize,
  means: usize,
  rows: f64,
  gaps: usize,
  pull: f64,
): void {
  for (let i: usize = 0; i < columns; i++, packed += i << 3) mergeRow(triangle, i, packed, means, rows, gaps, pull);
}

/** A row's deviations from the origins, side by side. */
export function gatherRow(out: usize, cell: usize, stride: usize, columns: usize, origins: usize): void {
  for (let j: usize = 0; j < columns; j++, cell += stride << 3) put(out, j, load<f64>(cell) - at(origins, j));
}

/** Adds a row's `count` sparse entries: their sums, their products with its dense `row`, and with each other. */
export function addEntries(
  indexes: usize,
  values: usize,
  count: usize,
  weight: f64,
  row: usize,
  columns: usize,
  sums: usize,
  squares: usize,
  cross: usize,
  pairs: usize,
  pairStarts: usize,
): void {
  for (let e: usize = 0; e < count; e++) {
    const a = load<u32>(indexes + (e << 2)) as usize;
    const weighted = weight * at(values, e);
    put(sums, a, at(sums, a) + weighted);
    put(squares, a, at(squares, a) + weighted * at(values, e));
    addScaled(cross + ((a * columns) << 3), row, weighted, columns);
    for (let f: usize = 0; f < e; f++) {
      const b = load<u32>(indexes + (f << 2)) as usize;
      const product = weighted * at(values, f);
      if (a === b) {
        put(squares, a, at(squares, a) + 2 * product);
      } else {
        const pair = (load<u32>(pairStarts + (max(a, b) << 2)) as usize) + min(a, b);
        put(pairs, pair, at(pairs, pair) + product);
      }
    }
  }
}
