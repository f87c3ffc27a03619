import { deserialize, serialize } from "node:v8";

/**
 * Bytes for what passes between the steps of a run: plain objects, arrays, Maps and typed arrays, with NaN and
 * infinities intact. Nothing that users keep is stored this way.
 */
export function encode(value: unknown): Uint8Array {
  return serialize(value);
}

/** Typed arrays in the result may be views of `bytes`. */
export function decode<Value>(bytes: Uint8Array): Value {
  return deserialize(bytes) as Value;
}
