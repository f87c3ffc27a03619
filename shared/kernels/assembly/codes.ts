// Loops over a column's codes, which are 1, 2 or 4 bytes wide.

function codeAt<Code>(codes: usize, row: usize): usize {
  return load<Code>(codes + row * sizeof<Code>()) as usize;
}

function count<Code>(codes: usize, order: usize, rows: usize, counts: usize): void {
  for (const end = order + (rows << 1); order < end; order += 2) {
    const at = counts + (codeAt<Code>(codes, load<u16>(order) as usize) << 2);
    store<u32>(at, load<u32>(at) + 1);
  }
}

/** counts[codes[row]]++ for each row of `order`. */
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

/** Rewrites 16-bit codes below 256 as bytes, in place, in groups of 16. */
export function narrowCodes(codes: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row += 16) {
    const at = codes + (row << 1);
    v128.store(codes + row, i8x16.narrow_i16x8_u(v128.load(at), v128.load(at, 16)));
  }
}
