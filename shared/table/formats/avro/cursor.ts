/** The bytes ended inside a value. */
export class CutShort extends Error {
  constructor() {
    super("unexpected end of data");
  }
}

/** Seven bytes of a variable-length integer hold 49 bits, which a double adds up exactly. */
const EXACT_BYTES = 7;

/** Reads the primitive values of Avro's binary encoding. */
export class Cursor {
  at = 0;

  constructor(readonly data: Buffer) {}

  /** Moves past `length` bytes, and gives their offset. */
  advance(length: number): number {
    if (length < 0) throw new Error("a negative length");
    this.at += length;
    if (this.at > this.data.length) throw new CutShort();
    return this.at - length;
  }

  /** A bigint only where no number holds it exactly. */
  long(): number | bigint {
    const start = this.at;
    let zigzag = 0;
    for (let scale = 1; this.at < start + EXACT_BYTES; scale *= 128) {
      const byte = this.data[this.advance(1)];
      zigzag += (byte & 127) * scale;
      if (byte < 128) return (this.data[start] & 1) === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    let wide = BigInt(zigzag);
    for (let shift = 49n; shift < 64n; shift += 7n) {
      const byte = this.data[this.advance(1)];
      wide |= BigInt(byte & 127) << shift;
      if (byte >= 128) continue;
      const value = (wide >> 1n) ^ -(wide & 1n);
      return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    }
    throw new Error("an integer of more than 64 bits");
  }

  int(): number {
    return Number(this.long());
  }

  fixed(length: number): Buffer {
    return this.data.subarray(this.advance(length), this.at);
  }

  bytes(): Buffer {
    return this.fixed(this.int());
  }

  string(): string {
    return this.data.toString("utf8", this.advance(this.int()), this.at);
  }

  /** A union's branch or an enum's symbol. */
  choice<Item>(items: Item[]): Item {
    const item = items[this.int()];
    if (item === undefined) throw new Error("a value that its schema does not allow");
    return item;
  }

  /** Calls `readItem` for each item of an array or a map. */
  items(readItem: () => void): void {
    for (let total = 0, count = this.int(); count !== 0; count = this.int()) {
      // A negative count is followed by the size of its items in bytes.
      if (count < 0) this.int();
      total += Math.abs(count);
      // Nulls take no bytes, so only this check bounds a damaged count.
      if (total > this.data.length + 2 ** 16) throw new CutShort();
      for (let left = Math.abs(count); left > 0; left--) readItem();
    }
  }
}
