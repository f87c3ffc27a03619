// The package's stream decodes all the input that it holds at once, without backpressure, so this drives its core.
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import type { DecoderInput, Decoding } from "./decoder.ts";

/** More than any block takes when compressed. */
const LOOKAHEAD_BYTES = 1_200_000;
const OUTPUT_BYTES = 256 * 1024;

class BitReader {
  private bytes: Buffer = Buffer.alloc(0);
  private position = 0;

  /** Drops the whole bytes that were read, and makes sure of the next block. */
  *refill(input: DecoderInput): Decoding {
    input.skip(this.position >> 3);
    this.position &= 7;
    this.bytes = yield* input.peek(LOOKAHEAD_BYTES);
  }

  get isAtEnd(): boolean {
    return this.bytes.length === 0;
  }

  readonly read = (bits: number | null): number => {
    const end = bits === null ? (this.position + 7) & ~7 : this.position + bits;
    if (end > 8 * this.bytes.length) throw new Error("unexpected end of file");
    let value = 0;
    for (let at = this.position; at < end; at++) value = (value << 1) | ((this.bytes[at >> 3] >> (~at & 7)) & 1);
    this.position = end;
    return value;
  };
}

export function* decodeBzip2(input: DecoderInput): Decoding {
  const bits = new BitReader();
  const full: Uint8Array[] = [];
  let output = new Uint8Array(OUTPUT_BYTES);
  let used = 0;
  const write = (byte: number) => {
    output[used++] = byte;
    if (used < OUTPUT_BYTES) return;
    full.push(output);
    [output, used] = [new Uint8Array(OUTPUT_BYTES), 0];
  };
  for (yield* bits.refill(input); !bits.isAtEnd; ) {
    const work = new Int32Array(100_000 * bzip2.header(bits.read));
    for (let checksum: number | null = 0; checksum !== null; yield* bits.refill(input)) {
      checksum = bzip2.decompress(bits.read, write, work, work.length, checksum);
      yield* full.splice(0);
    }
  }
  yield output.subarray(0, used);
}
