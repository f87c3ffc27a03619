// Finds the leaves of rows. `kernels/trees/tree.ts` writes the splits, and numbers the leaves from left to right. A
// split takes 44 bytes, with these fields.
const SPLIT_BYTES: usize = 44;
/** The bins that go right, for a split by a set: bin `b` is bit `(b >> 4) & 7` of byte `(b & 15) + 16 * (b >> 7)`. */
const SET = 0;
const FEATURE = 32;
/** A split's place, or the complement of a leaf's number. */
const LEFT = 36;
const RIGHT = 38;
/** A bin goes right if, as a signed byte, it plus the bias is above the limit. The bias is 0 for a split by a set. */
const BIAS = 40;
const LIMIT = 41;

/** With fewer rows, following each row down the tree is quicker than testing every split on all rows. */
const MIN_VECTOR_ROWS: usize = 8;
/** As in `kernels/trees/tree.ts`. */
const BUFFER_BYTES: usize = 2048 + 64;

// The arguments of `findLeaves`, for the functions below it. Each thread has its own copy.
let firstSplit: usize = 0;
let firstColumn: usize = 0;
let columnBytes: usize = 0;
let binRanges: usize = 0;
let rowCount: usize = 0;
let scratch: usize = 0;

function goesRight(split: usize, bin: u32): bool {
  const bias = load<u8>(split, BIAS);
  if (bias) return ((bin + bias) as i8) > load<i8>(split, LIMIT);
  return (load<u8>(split + (bin & 15) + ((bin >> 7) << 4), SET) & (1 << ((bin >> 4) & 7))) !== 0;
}

function walkTree(splits: usize, columns: usize, stride: usize, count: usize, leaves: usize): void {
  for (let row: usize = 0; row < count; row++) {
    let node = 0;
    while (node >= 0) {
      const split = splits + node * SPLIT_BYTES;
      const bin = load<u8>(columns + load<u32>(split, FEATURE) * stride + row);
      node = load<i16>(split + ((inline.always(goesRight(split, bin)) as usize) << 1), LEFT);
    }
    store<u16>(leaves + (row << 1), ~node);
  }
}

/** Where all rows reach one leaf, their result is a few copies of its number, which lie before the buffers. */
function stepOf(result: usize, bytes: usize): usize {
  return result < scratch + BUFFER_BYTES ? 0 : bytes;
}

/** Every leaf on the right has a higher number than any on the left. */
function choose(left: v128, right: v128, isRight: v128): v128 {
  return i8x16.max_u(left, v128.and(right, isRight));
}

function applyThreshold(split: usize, column: usize, left: usize, right: usize, out: usize): void {
  const bias = v128.load8_splat(split, BIAS);
  const limit = v128.load8_splat(split, LIMIT);
  const leftStep = stepOf(left, 64);
  const rightStep = stepOf(right, 64);
  const end = out + rowCount;
  do {
    const a = i8x16.gt_s(i8x16.add(v128.load(column), bias), limit);
    const b = i8x16.gt_s(i8x16.add(v128.load(column, 16), bias), limit);
    const c = i8x16.gt_s(i8x16.add(v128.load(column, 32), bias), limit);
    const d = i8x16.gt_s(i8x16.add(v128.load(column, 48), bias), limit);
    v128.store(out, inline.always(choose(v128.load(left), v128.load(right), a)));
    v128.store(out, inline.always(choose(v128.load(left, 16), v128.load(right, 16), b)), 16);
    v128.store(out, inline.always(choose(v128.load(left, 32), v128.load(right, 32), c)), 32);
    v128.store(out, inline.always(choose(v128.load(left, 48), v128.load(right, 48), d)), 48);
    column += 64;
    left += leftStep;
    right += rightStep;
    out += 64;
  } while (out < end);
}

/** Every index is below 16 or at least 128, where the relaxed swizzle is the same on all processors. */
function isInSet(bins: v128, low: v128, high: v128, powers: v128, nibble: v128, sign: v128): v128 {
  const place = v128.and(bins, v128.or(nibble, sign));
  const bytes = v128.or(i8x16.relaxed_swizzle(low, place), i8x16.relaxed_swizzle(high, v128.xor(place, sign)));
  const bit = i8x16.relaxed_swizzle(powers, v128.and(i16x8.shr_u(bins, 4), nibble));
  return i8x16.eq(v128.and(bytes, bit), bit);
}

function applySet(split: usize, column: usize, left: usize, right: usize, out: usize): void {
  const low = v128.load(split, SET);
  const high = v128.load(split, SET + 16);
  const powers = v128.load64_splat(scratch);
  const nibble = v128.load8_splat(scratch, 8);
  const sign = v128.load8_splat(scratch, 7);
  const leftStep = stepOf(left, 32);
  const rightStep = stepOf(right, 32);
  const end = out + rowCount;
  do {
    const a = inline.always(isInSet(v128.load(column), low, high, powers, nibble, sign));
    const b = inline.always(isInSet(v128.load(column, 16), low, high, powers, nibble, sign));
    v128.store(out, inline.always(choose(v128.load(left), v128.load(right), a)));
    v128.store(out, inline.always(choose(v128.load(left, 16), v128.load(right, 16), b)), 16);
    column += 32;
    left += leftStep;
    right += rightStep;
    out += 32;
  } while (out < end);
}

function fillLeaf(at: usize, leaf: i32): usize {
  const copies = i8x16.splat(leaf as i8);
  v128.store(at, copies);
  v128.store(at, copies, 16);
  v128.store(at, copies, 32);
  v128.store(at, copies, 48);
  return at;
}

/** Passes the splits that send all rows one way, which is common where a table is in order of time. */
function firstDivision(node: i32): i32 {
  while (node >= 0) {
    const split = firstSplit + node * SPLIT_BYTES;
    const range = binRanges + (load<u32>(split, FEATURE) << 1);
    const lowest = load<u8>(range);
    const highest = load<u8>(range, 1);
    const side = inline.always(goesRight(split, lowest));
    const isOrdered = load<u8>(split, BIAS) === 128 || (load<u8>(split, BIAS) === 127 && lowest > 0);
    if (lowest !== highest && !(isOrdered && side === inline.always(goesRight(split, highest)))) break;
    node = load<i16>(split + ((side as usize) << 1), LEFT);
  }
  return node;
}

/** Writes to the buffer `out` the leaf that each row would reach from this split. It overwrites later buffers. */
function applySplit(node: i32, out: usize): void {
  const split = firstSplit + node * SPLIT_BYTES;
  const leftNode = firstDivision(load<i16>(split, LEFT));
  const rightNode = firstDivision(load<i16>(split, RIGHT));
  const other = leftNode < 0 ? out : out + BUFFER_BYTES;
  if (leftNode >= 0) applySplit(leftNode, out);
  if (rightNode >= 0) applySplit(rightNode, other);
  const left = leftNode < 0 ? inline.always(fillLeaf(scratch + 64, ~leftNode)) : out;
  const right = rightNode < 0 ? inline.always(fillLeaf(scratch + 128, ~rightNode)) : other;
  const column = firstColumn + load<u32>(split, FEATURE) * columnBytes;
  if (load<u8>(split, BIAS)) applyThreshold(split, column, left, right, out);
  else applySet(split, column, left, right, out);
}

/** Writes each feature's lowest and highest bin among `count` rows, a byte each. */
export function findRanges(columns: usize, stride: usize, features: usize, count: usize, ranges: usize): void {
  for (const end = ranges + (features << 1); ranges < end; ranges += 2, columns += stride) {
    let lowest = v128.load8_splat(columns);
    let highest = lowest;
    for (let row: usize = 0; row < count; row += 16) {
      // The last vector overlaps the one before. Under 16 rows it takes in other bytes, which only widens the range.
      const bins = v128.load(columns + (count < 16 ? 0 : min(row, count - 16)));
      lowest = i8x16.min_u(lowest, bins);
      highest = i8x16.max_u(highest, bins);
    }
    for (let turn = 0; turn < 15; turn++) {
      lowest = i8x16.min_u(lowest, inline.always(rotated(lowest)));
      highest = i8x16.max_u(highest, inline.always(rotated(highest)));
    }
    v128.store8_lane(ranges, lowest, 0);
    v128.store8_lane(ranges + 1, highest, 0);
  }
}

function rotated(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0);
}

/**
 * Writes the leaves of up to 2,048 rows, as 16-bit numbers. It tests each split on all rows, 16 at once and without a
 * branch, from the bottom of the tree up. The columns may be read, and the leaves written, up to the next multiple of 64
 * rows.
 */
export function findLeaves(
  splits: usize,
  splitCount: usize,
  columns: usize,
  stride: usize,
  ranges: usize,
  count: usize,
  room: usize,
  leaves: usize,
): void {
  if (splitCount > 255 || (splitCount > 0 && count < MIN_VECTOR_ROWS)) {
    walkTree(splits, columns, stride, count, leaves);
    return;
  }
  firstSplit = splits;
  firstColumn = columns;
  columnBytes = stride;
  binRanges = ranges;
  rowCount = count;
  scratch = room;
  // The constants of `applySet`: the eight powers of two, and 15.
  store<u64>(room, 0x8040201008040201);
  store<u8>(room, 15, 8);
  const root = splitCount > 0 ? firstDivision(0) : ~0;
  if (root >= 0) applySplit(root, room + BUFFER_BYTES);
  const found = root < 0 ? fillLeaf(room + 64, ~root) : room + BUFFER_BYTES;
  const step = stepOf(found, 32);
  for (let from = found, end = leaves + (count << 1); leaves < end; leaves += 64, from += step) {
    v128.store(leaves, v128.load8x8_u(from));
    v128.store(leaves, v128.load8x8_u(from, 8), 16);
    v128.store(leaves, v128.load8x8_u(from, 16), 32);
    v128.store(leaves, v128.load8x8_u(from, 24), 48);
  }
}

/** Adds to each row's score the value of its leaf. */
export function addLeafValues(leaves: usize, count: usize, values: usize, scores: usize): void {
  const end = leaves + (count << 1);
  for (; leaves + 8 <= end; leaves += 8, scores += 32) {
    const first = inline.always(valuePair(leaves, values));
    const second = inline.always(valuePair(leaves + 4, values));
    v128.store(scores, f64x2.add(v128.load(scores), first));
    v128.store(scores, f64x2.add(v128.load(scores, 16), second), 16);
  }
  for (; leaves < end; leaves += 2, scores += 8) {
    store<f64>(scores, load<f64>(scores) + load<f64>(values + ((load<u16>(leaves) as usize) << 3)));
  }
}

function valuePair(leaves: usize, values: usize): v128 {
  const first = v128.load64_zero(values + ((load<u16>(leaves) as usize) << 3));
  return v128.load64_lane(values + ((load<u16>(leaves, 2) as usize) << 3), first, 1);
}
