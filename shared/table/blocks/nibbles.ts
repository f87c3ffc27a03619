// Flags and small codes take four bits each. A word holds two words of codes, one in its low nibbles and one in its
// high ones, so both directions work on four codes at once. 15 stands for 255, the code of a missing number.

const LOW = 0x0f0f0f0f;
const ONES = 0x01010101;

function widened(nibbles: number): number {
  return nibbles | Math.imul((nibbles + ONES) & (ONES << 4), 15);
}

/** Nothing if a code is too large, or if the codes are too few to be worth it. */
export function toNibbles(codes: Uint8Array): Uint8Array | undefined {
  if (codes.length < 64 || codes.byteOffset % 4 !== 0) return undefined;
  const whole = codes.length >> 3;
  const words = new Int32Array(codes.buffer, codes.byteOffset, 2 * whole);
  const packed = new Int32Array(Math.ceil(codes.length / 8));
  const pack = (from: Int32Array, count: number, at: number) => {
    for (let i = 0; i < count; i++) {
      const first = from[2 * i];
      const second = from[2 * i + 1];
      if (widened(first & LOW) !== first || widened(second & LOW) !== second) return false;
      packed[at + i] = (first & LOW) | ((second & LOW) << 4);
    }
    return true;
  };
  const rest = new Uint8Array(8);
  rest.set(codes.subarray(8 * whole));
  const fits = pack(words, whole, 0) && pack(new Int32Array(rest.buffer), packed.length - whole, whole);
  return fits ? new Uint8Array(packed.buffer) : undefined;
}

export function fromNibbles(buffer: ArrayBufferLike, at: number, rows: number): Uint8Array {
  const packed = new Int32Array(buffer, at, Math.ceil(rows / 8));
  const words = new Int32Array(2 * packed.length);
  for (let i = 0; i < packed.length; i++) {
    words[2 * i] = widened(packed[i] & LOW);
    words[2 * i + 1] = widened((packed[i] >> 4) & LOW);
  }
  return new Uint8Array(words.buffer, 0, rows);
}
