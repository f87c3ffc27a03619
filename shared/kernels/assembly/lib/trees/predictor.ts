// A split takes 48 bytes: the set of the bins that go left (32), its feature, its left and its right child (4 each),
// and a byte each for the leaf that it divided, the threshold, whether bin 0 goes right, and whether only the set holds.
// A negative child is the complement of a leaf's number. Split `s` left its leaf's number to the left side, and gave the
// right side the number `s + 1`.

const SPLIT_BYTES: usize = 48;
/** With fewer rows, following each row down the tree is quicker than testing every split on all rows. */
const MIN_VECTOR_ROWS: usize = 8;

function countRow(covers: usize, leaf: usize): void {
  store<u32>(covers + (leaf << 2), load<u32>(covers + (leaf << 2)) + 1);
}

function walkTree(
  splits: usize,
  values: usize,
  columns: usize,
  stride: usize,
  count: usize,
  scores: usize,
  covers: usize,
): void {
  for (let row: usize = 0; row < count; row++, scores += 8) {
    let node = 0;
    do {
      const split = splits + node * SPLIT_BYTES;
      const bin = load<u8>(columns + load<u32>(split, 32) * stride + row) as usize;
      const goesLeft = ((load<u8>(split + (bin >> 3)) as usize) >> (bin & 7)) & 1;
      node = load<i32>(split - (goesLeft << 2), 40);
    } while (node >= 0);
    store<f64>(scores, load<f64>(scores) + load<f64>(values + (~node << 3)));
    if (covers) countRow(covers, ~node);
  }
}

/** Rows of the leaf `divided` that do not go left move to the leaf `added`, which has the highest number so far. */
function moveRight(leaves: usize, goesLeft: v128, divided: v128, added: v128): void {
  const current = v128.load(leaves);
  v128.store(leaves, i8x16.max_u(current, v128.and(v128.andnot(i8x16.eq(current, divided), goesLeft), added)));
}

function applyThreshold(split: usize, column: usize, leaves: usize, end: usize, added: v128): void {
  const divided = v128.load8_splat(split, 44);
  // Subtracting 1 turns bin 0 into 255, which is above any threshold.
  const shift = v128.load8_splat(split, 46);
  const threshold = i8x16.sub(v128.load8_splat(split, 45), shift);
  for (; leaves < end; leaves += 32, column += 32) {
    const first = i8x16.le_u(i8x16.sub(v128.load(column), shift), threshold);
    const second = i8x16.le_u(i8x16.sub(v128.load(column, 16), shift), threshold);
    inline.always(moveRight(leaves, first, divided, added));
    inline.always(moveRight(leaves + 16, second, divided, added));
  }
}

function applySet(split: usize, column: usize, leaves: usize, end: usize, added: v128): void {
  const divided = v128.load8_splat(split, 44);
  const low = v128.load(split);
  const high = v128.load(split, 16);
  const powers = i64x2.splat(0x8040201008040201);
  const sixteen = i8x16.splat(16);
  const seven = i8x16.splat(7);
  for (; leaves < end; leaves += 16, column += 16) {
    const bins = v128.load(column);
    const place = i8x16.shr_u(bins, 3);
    const bytes = v128.or(i8x16.swizzle(low, place), i8x16.swizzle(high, i8x16.sub(place, sixteen)));
    const bit = i8x16.swizzle(powers, v128.and(bins, seven));
    inline.always(moveRight(leaves, i8x16.eq(v128.and(bytes, bit), bit), divided, added));
  }
}

/**
 * Adds a tree's values to the scores of `count` rows. It replays the splits in their order on 16 rows at once, without a
 * branch. `leaves` is scratch with a byte a row; it and the columns may be read 32 bytes past their end. Unless
 * `covers` is 0, it counts the rows of each leaf.
 */
export function addTree(
  splits: usize,
  splitCount: usize,
  values: usize,
  columns: usize,
  stride: usize,
  count: usize,
  leaves: usize,
  scores: usize,
  covers: usize,
): void {
  if (splitCount > 255 || (splitCount > 0 && count < MIN_VECTOR_ROWS)) {
    walkTree(splits, values, columns, stride, count, scores, covers);
    return;
  }
  const end = leaves + count;
  for (let at = leaves; at < end; at += 16) v128.store(at, i8x16.splat(0));
  for (let added: usize = 1; added <= splitCount; added++, splits += SPLIT_BYTES) {
    const column = columns + load<u32>(splits, 32) * stride;
    if (load<u8>(splits, 47)) applySet(splits, column, leaves, end, i8x16.splat(added as i8));
    else applyThreshold(splits, column, leaves, end, i8x16.splat(added as i8));
  }
  for (let at = leaves; at < end; at++, scores += 8) {
    store<f64>(scores, load<f64>(scores) + load<f64>(values + ((load<u8>(at) as usize) << 3)));
  }
  if (covers) for (let at = leaves; at < end; at++) inline.always(countRow(covers, load<u8>(at)));
}
