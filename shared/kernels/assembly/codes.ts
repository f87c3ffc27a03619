// Loops over a column's codes, which are 1, 2 or 4 bytes wide.

function codeAt<Code>(codes: usize, row: usize): usize {
  return load<Code>(codes + row * sizeof<Code>()) as usize;
}

function countOne(counts: usize, code: usize): void {
  store<u32>(counts + (code << 2), load<u32>(counts + (code << 2)) + 1);
}

function count<Code>(codes: usize, order: usize, rows: usize, counts: usize): void {
  if (order === 0) for (let row: usize = 0; row < rows; row++) countOne(counts, codeAt<Code>(codes, row));
  else for (let i: usize = 0; i < rows; i++) countOne(counts, codeAt<Code>(codes, codeAt<u16>(order, i)));
}

/** counts[codes[row]]++ for each row of `order`, or without one for the first `rows`. */
export function countCodes(codes: usize, width: usize, order: usize, rows: usize, counts: usize): void {
  if (width === 1) count<u8>(codes, order, rows, counts);
  else if (width === 2) count<u16>(codes, order, rows, counts);
  else count<u32>(codes, order, rows, counts);
}

function addUp<Code>(codes: usize, rows: usize, table: usize, sums: usize): void {
  for (let row: usize = 0; row < rows; row++, sums += 8) {
    store<f64>(sums, load<f64>(sums) + load<f64>(table + (codeAt<Code>(codes, row) << 3)));
  }
}

/** sums[row] += table[codes[row]] */
export function addByCode(codes: usize, width: usize, rows: usize, table: usize, sums: usize): void {
  if (width === 1) addUp<u8>(codes, rows, table, sums);
  else if (width === 2) addUp<u16>(codes, rows, table, sums);
  else addUp<u32>(codes, rows, table, sums);
}

/** out[i] = weights[min(features[i], last)] */
export function pickWeights(features: usize, count: usize, weights: usize, last: usize, out: usize): void {
  for (const end = out + (count << 3); out < end; out += 8, features += 4) {
    store<f64>(out, load<f64>(weights + (min(load<usize>(features), last) << 3)));
  }
}

function lookUp<Code>(codes: usize, rows: usize, table: usize, out: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    store<u16>(out + (row << 1), load<u16>(table + (codeAt<Code>(codes, row) << 1)));
  }
}

/** out[row] = table[codes[row]], both of 16 bits, for codes of 1 or 2 bytes. */
export function translateCodes(codes: usize, width: usize, rows: usize, table: usize, out: usize): void {
  if (width === 1) lookUp<u8>(codes, rows, table, out);
  else lookUp<u16>(codes, rows, table, out);
}

function bytesAt<Code>(codes: usize, rows: usize, table: usize, length: usize, out: usize): u32 {
  const missing = (u32.MAX_VALUE >>> (32 - 8 * sizeof<Code>())) as usize;
  let beyond: u32 = 0;
  for (let row: usize = 0; row < rows; row++) {
    const code = codeAt<Code>(codes, row);
    store<u8>(out + row, load<u8>(table + min(code, length)));
    beyond += u32(code >= length) & u32(code !== missing);
  }
  return beyond;
}

/** out[row] = table[min(codes[row], length)], in bytes. Counts the codes from `length` on, but for the missing one. */
export function lookUpBytes(codes: usize, width: usize, rows: usize, table: usize, length: usize, out: usize): u32 {
  if (width === 1) return bytesAt<u8>(codes, rows, table, length, out);
  return width === 2 ? bytesAt<u16>(codes, rows, table, length, out) : bytesAt<u32>(codes, rows, table, length, out);
}

/** Rewrites 16-bit codes below 256 as bytes, in place, in groups of 16. */
export function narrowCodes(codes: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row += 16) {
    const at = codes + (row << 1);
    v128.store(codes + row, i8x16.narrow_i16x8_u(v128.load(at), v128.load(at, 16)));
  }
}

function scrambled(word: u32): u32 {
  return rotl<u32>(word * 0xcc9e2d51, 15) * 0x1b873593;
}

/** The MurmurHash3 of each of `count` texts, whose ends follow a first offset. It reads up to 4 bytes past the last. */
export function hashEntries(text: usize, offsets: usize, count: usize, out: usize): void {
  for (const last = out + (count << 2); out < last; out += 4, offsets += 4) {
    const length = load<u32>(offsets, 4) - load<u32>(offsets);
    let at = text + (load<u32>(offsets) as usize);
    let hash: u32 = 0;
    for (const end = at + ((length & ~3) as usize); at < end; at += 4) {
      hash = rotl<u32>(hash ^ scrambled(load<u32>(at)), 13) * 5 + 0xe6546b64;
    }
    hash ^= scrambled(load<u32>(at) & (((1 as u32) << ((length & 3) << 3)) - 1)) ^ length;
    hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
    hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
    store<u32>(out, hash ^ (hash >> 16));
  }
}
