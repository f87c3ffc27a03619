/** Rows whose scattered writes stay in the nearest cache. */
const STEP: usize = 128;

/** Writes `(x - center) * factor` of two columns, `pitch` bytes apart, side by side. It takes two rows at a time. */
export function writePair(
  out: usize,
  rowBytes: usize,
  cell: usize,
  pitch: usize,
  rows: usize,
  centers: usize,
  factors: usize,
): void {
  const center = v128.load(centers);
  const factor = v128.load(factors);
  for (const end = cell + (rows << 3); cell < end; cell += 16, out += rowBytes << 1) {
    const left = v128.load(cell);
    const right = v128.load(cell + pitch);
    v128.store(out, f64x2.mul(f64x2.sub(f64x2.shuffle(left, right, 0, 2), center), factor));
    v128.store(out + rowBytes, f64x2.mul(f64x2.sub(f64x2.shuffle(left, right, 1, 3), center), factor));
  }
}

/** From at least two columns to rows. It may write one row too many. */
export function standardize(
  out: usize,
  panel: usize,
  rows: usize,
  columns: usize,
  centers: usize,
  factors: usize,
): void {
  for (let first: usize = 0; first < rows; first += STEP) {
    for (let next: usize = 0; next < columns; next += 2) {
      // An odd last column is paired with the one before it.
      const j = min(next, columns - 2);
      const to = out + ((first * columns + j) << 3);
      const from = panel + ((j * rows + first) << 3);
      writePair(to, columns << 3, from, rows << 3, min(STEP, rows - first), centers + (j << 3), factors + (j << 3));
    }
  }
}
