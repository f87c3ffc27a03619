// Decompresses one block of Snappy. 64 spare bytes follow the input and the output.

function copyLiteral(from: usize, to: usize, length: u32): void {
  if (length > 128) memory.copy(to, from, length);
  else for (let at: u32 = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** The match may overlap what it writes, which repeats its first `offset` bytes. */
function copyMatch(to: usize, offset: u32, length: u32): void {
  const from = to - offset;
  if (offset >= 8) for (let at: u32 = 0; at < length; at += 8) store<u64>(to + at, load<u64>(from + at));
  else for (let at: u32 = 0; at < length; at++) store<u8>(to + at, load<u8>(from + at));
}

/** `from` is past the block's stated length. False unless the block is sound and fills exactly `start` to `stop`. */
export function decompress(from: usize, end: usize, start: usize, stop: usize): bool {
  let to = start;
  while (from < end) {
    const tag = u32(load<u8>(from++));
    const kind = tag & 3;
    const following = load<u32>(from);
    let length = (tag >> 2) + 1;
    if (kind === 0) {
      if (length > 60) {
        from += length - 60;
        length = (following & (u32.MAX_VALUE >> (8 * (64 - length)))) + 1;
      }
      if (from > end || length - 1 >= min(end - from, stop - to)) return false;
      inline.always(copyLiteral(from, to, length));
      from += length;
    } else {
      const offset = kind === 1 ? ((tag >> 5) << 8) | (following & 255) : kind === 2 ? following & 0xffff : following;
      if (kind === 1) length = ((tag >> 2) & 7) + 4;
      from += kind + u32(kind === 3);
      if (offset - 1 >= to - start || length > stop - to) return false;
      inline.always(copyMatch(to, offset, length));
    }
    to += length;
  }
  return from === end && to === stop;
}
