// Rewrites the values of Parquet's delta and split encodings as plain ones. 64 spare bytes follow the input.

let at: usize = 0;
let count: u32 = 0;

function varint(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 128; byte >= 128 && shift < 64; shift += 7) {
    byte = load<u8>(at++);
    value |= (byte & 127) << shift;
  }
  return value;
}

function zigzag(): u64 {
  const value = varint();
  return (value >> 1) ^ -(value & 1);
}

/** How many integers `unpackDeltas` wrote last. */
export function deltaCount(): u32 {
  return count;
}

/** Writes up to `max` integers of `size` bytes, 4 or 8. Gives the end of their encoding, or 0 if it is not sound. */
export function unpackDeltas(from: usize, end: usize, max: u32, size: u32, to: usize): usize {
  at = from;
  const blockValues = u32(varint());
  const miniblocks = u32(varint());
  count = u32(varint());
  let value = zigzag();
  if (count > max || miniblocks - 1 >= blockValues / 8) return 0;
  const length = blockValues / miniblocks;
  // Each value writes over what the one before wrote too much.
  store<u64>(to, value);
  for (let done: u32 = 1; done < count; ) {
    const least = zigzag();
    const widths = at;
    if (u64(at) + miniblocks > u64(end)) return 0;
    at += miniblocks;
    for (let miniblock: u32 = 0; miniblock < miniblocks && done < count; miniblock++) {
      const width = u64(load<u8>(widths + miniblock));
      if (width > 64 || u64(at) + ((length * width) >> 3) > u64(end)) return 0;
      const mask = width === 64 ? u64.MAX_VALUE : (u64(1) << width) - 1;
      for (let bit: u64 = 0, stop = done + min(length, count - done); done < stop; done++, bit += width) {
        const first = at + usize(bit >> 3);
        const ninth = (u64(load<u8>(first, 8)) << 1) << (63 - (bit & 7));
        value += least + (((load<u64>(first) >> (bit & 7)) | ninth) & mask);
        store<u64>(to + done * size, value);
      }
      at += usize((length * width) >> 3);
    }
  }
  return at <= end ? at : 0;
}

export function sum(lengths: usize, strings: u32): f64 {
  let total: u64 = 0;
  for (let i: u32 = 0; i < strings; i++) total += load<u32>(lengths + 4 * i);
  return f64(total);
}

/**
 * Each string is some first bytes of the one before, and then some of its own. It is written after its length if
 * `lengthBytes` is 4. False if one shares more bytes than there are.
 */
export function joinStrings(
  shared: usize,
  lengths: usize,
  strings: u32,
  text: usize,
  lengthBytes: u32,
  to: usize,
): bool {
  for (let i: u32 = 0, before: u32 = 0; i < strings; i++) {
    const prefix = load<u32>(shared + 4 * i);
    const own = load<u32>(lengths + 4 * i);
    if (prefix > before) return false;
    const earlier = to - before;
    store<u32>(to, prefix + own);
    to += lengthBytes;
    for (let byte: u32 = 0; byte < prefix; byte += 16) v128.store(to + byte, v128.load(earlier + byte));
    for (let byte: u32 = 0; byte < own; byte += 16) v128.store(to + prefix + byte, v128.load(text + byte));
    before = prefix + own;
    text += own;
    to += before;
  }
  return true;
}

/** The first bytes of all values come first, then the second ones, and so on. */
export function joinStreams(from: usize, values: u32, size: u32, to: usize): void {
  for (let stream: u32 = 0; stream < size; stream++)
    for (let i: u32 = 0; i < values; i++) store<u8>(to + i * size + stream, load<u8>(from++));
}
