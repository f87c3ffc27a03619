// V8's serialisation format holds the structure, and the typed arrays follow it, each aligned to 8 bytes. Inside V8's
// format they would be copied whenever the output grows, and again on reading if they were not aligned.
import { DefaultDeserializer, DefaultSerializer } from "node:v8";
import { aligned } from "./aligned.ts";

// biome-ignore format: one name a line would take 13 lines
const KINDS = [
  Buffer, Uint8Array, Float64Array, Uint32Array, Uint16Array, Float32Array, Int32Array, Int16Array, Int8Array,
  BigInt64Array, BigUint64Array,
];
const HEADER_BYTES = 8;

type TypedArray = ArrayBufferView & { length: number };
type TypedArrayConstructor = new (buffer: ArrayBufferLike, offset: number, length: number) => TypedArray;

class Writer extends DefaultSerializer {
  readonly arrays: TypedArray[] = [];
  arrayBytes = 0;

  _writeHostObject(array: TypedArray): void {
    const kind = KINDS.findIndex((Kind) => array instanceof Kind);
    if (kind < 0) throw new Error(`A step cannot hand on a ${array.constructor.name}.`);
    this.writeUint32(kind);
    this.writeUint32(this.arrayBytes / 8);
    this.writeUint32(array.length);
    this.arrays.push(array);
    this.arrayBytes += aligned(array.byteLength);
  }
}

class Reader extends DefaultDeserializer {
  constructor(
    structure: Uint8Array,
    private readonly arrays: Uint8Array,
  ) {
    super(structure);
  }

  _readHostObject(): TypedArray {
    const { buffer, byteOffset } = this.arrays;
    const [kind, at, length] = [this.readUint32(), byteOffset + 8 * this.readUint32(), this.readUint32()];
    return KINDS[kind] === Buffer
      ? Buffer.from(buffer, at, length)
      : new (KINDS[kind] as TypedArrayConstructor)(buffer, at, length);
  }
}

/**
 * Serialises what the steps of a run exchange: plain objects, arrays, Maps and typed arrays, with NaN and
 * infinities intact. The length is a multiple of 8. Nothing that users keep is stored this way.
 */
export function encode(value: unknown, allocate: (length: number) => Uint8Array = Buffer.allocUnsafeSlow): Uint8Array {
  const writer = new Writer();
  writer.writeHeader();
  writer.writeValue(value);
  const structure = writer.releaseBuffer();
  const bytes = allocate(HEADER_BYTES + aligned(structure.length) + writer.arrayBytes);
  let at = 0;
  for (const { buffer, byteOffset, byteLength } of [Float64Array.of(structure.length), structure, ...writer.arrays]) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    for (at += byteLength; at % 8 !== 0; at++) bytes[at] = 0;
  }
  return bytes;
}

/** Typed arrays in the result may be views of `bytes`. */
export function decode<Value>(bytes: Uint8Array): Value {
  if (bytes.byteOffset % 8 !== 0) return decode(new Uint8Array(bytes));
  const end = HEADER_BYTES + new Float64Array(bytes.buffer, bytes.byteOffset, 1)[0];
  const reader = new Reader(bytes.subarray(HEADER_BYTES, end), bytes.subarray(aligned(end)));
  reader.readHeader();
  return reader.readValue();
}
