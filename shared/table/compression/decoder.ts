import { BLOCK_BYTES } from "../limits.ts";

/**
 * A decoder yields the bytes that it decoded, or the number of input bytes that it needs next. It does no I/O itself,
 * so the same code serves a stream and a block in memory.
 */
export type Decoding<Result = void> = Generator<Uint8Array | number, Result>;
export type Decoder = (input: DecoderInput) => Decoding;

/** The compressed bytes that a decoder has not consumed yet. */
export class DecoderInput {
  /** The driver replaces these with a longer run when the decoder asks for more. */
  constructor(public unread: Buffer) {}

  /** The next `length` bytes, or fewer at the end. */
  *peek(length: number): Decoding<Buffer> {
    checkBlockSize(length);
    if (this.unread.length < length) yield length;
    return this.unread.subarray(0, length);
  }

  skip(length: number): void {
    this.unread = this.unread.subarray(length);
  }

  *take(length: number): Decoding<Buffer> {
    const bytes = yield* this.peek(length);
    if (bytes.length < length) throw new Error("unexpected end of file");
    this.skip(length);
    return bytes;
  }

  *isAtEnd(): Decoding<boolean> {
    return (yield* this.peek(1)).length === 0;
  }

  /** Passes over a frame of metadata, which Zstandard and LZ4 share. Says whether one came next. */
  *skipsFrame(): Decoding<boolean> {
    const head = yield* this.peek(8);
    if (head.length < 8 || head.readUInt32LE(0) >>> 4 !== 0x184d2a5) return false;
    yield* this.take(8 + head.readUInt32LE(4));
    return true;
  }
}

/** Sizes come from the file, so they are checked before any memory is set aside for them. */
export function checkBlockSize(length: number): void {
  if (length >= 0 && length <= BLOCK_BYTES) return;
  throw new Error(`a block of ${length} bytes, where the limit is ${BLOCK_BYTES / 2 ** 20} MiB`);
}
