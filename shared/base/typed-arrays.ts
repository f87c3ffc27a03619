/** Gives bytes that are aligned to 8, and need not be zeros. */
export type Allocate = (bytes: number) => Uint8Array;

type Values = Uint8Array | Uint16Array | Uint32Array | Float64Array;

const fresh: Allocate = (bytes) => new Uint8Array(bytes);

/** An array of the same type as `values`, whose contents are not set. */
export function arrayLike<Array extends Values>(values: Array, length: number, allocate = fresh): Array {
  const { buffer, byteOffset } = allocate(length * values.BYTES_PER_ELEMENT);
  const Type = values.constructor as new (buffer: ArrayBufferLike, byteOffset: number, length: number) => Array;
  return new Type(buffer, byteOffset, length);
}

export function copyOf<Array extends Values>(values: Array, allocate = fresh): Array {
  const copy = arrayLike(values, values.length, allocate);
  copy.set(values);
  return copy;
}
