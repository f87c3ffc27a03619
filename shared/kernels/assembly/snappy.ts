// One block of Snappy, in both directions. 64 spare bytes follow the input and the output.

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

const HASH_BITS = 14;
const MAX_OFFSET: u32 = 65535;
const MAX_MATCH: u32 = 64;
/** For each hash of four bytes, where they were last seen. */
const lastSeen = memory.data(4 << HASH_BITS, 16);

function writeLiteral(to: usize, from: usize, length: u32): usize {
  if (length === 0) return to;
  const lengthBytes: u32 = length <= 60 ? 0 : 4 - (clz(length - 1) >> 3);
  store<u8>(to, (lengthBytes === 0 ? length - 1 : 59 + lengthBytes) << 2);
  store<u32>(to, length - 1, 1);
  inline.always(copyLiteral(from, to + 1 + lengthBytes, length));
  return to + 1 + lengthBytes + length;
}

/** Writes a block without its stated length, and gives its bytes. They are at most a sixth more than the input's. */
export function compress(start: usize, end: usize, output: usize): f64 {
  memory.fill(lastSeen, 0, 4 << HASH_BITS);
  let to = output;
  let unwritten = start;
  // The steps grow while nothing matches, so that random bytes cost little.
  for (let at = start, misses: u32 = 32; at + 4 <= end; ) {
    const slot = lastSeen + 4 * ((load<u32>(at) * 0x9e3779b1) >> (32 - HASH_BITS));
    const earlier = load<u32>(slot);
    store<u32>(slot, at);
    if (earlier < start || at - earlier > MAX_OFFSET || load<u32>(earlier) !== load<u32>(at)) {
      at += misses++ >> 5;
      continue;
    }
    let length: u32 = 4;
    for (let same: u32 = 8; same === 8 && length < MAX_MATCH; length += same)
      same = u32(ctz(load<u64>(earlier + length) ^ load<u64>(at + length))) >> 3;
    length = min(min(length, MAX_MATCH), end - at);
    to = inline.always(writeLiteral(to, unwritten, at - unwritten));
    store<u32>(to, 2 | ((length - 1) << 2) | ((at - earlier) << 8));
    to += 3;
    unwritten = at += length;
    misses = 32;
  }
  return writeLiteral(to, unwritten, end - unwritten) - output;
}
