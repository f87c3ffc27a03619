// Typed arrays and dictionaries as plain JSON. Each becomes an object whose one key starts with "$".
import { isUtf8 } from "node:buffer";
import { dictionaryOf, entryCount, entryText } from "../table/cells.ts";
import type { Dictionary } from "../table/types.ts";

/** Longer arrays go to the binary file. */
const MAX_INLINE = 4096;
const ARRAY_KINDS = {
  $float64: Float64Array,
  $float32: Float32Array,
  $uint8: Uint8Array,
  $uint16: Uint16Array,
  $uint32: Uint32Array,
  $int8: Int8Array,
  $int16: Int16Array,
  $int32: Int32Array,
};

type ArrayTag = keyof typeof ARRAY_KINDS;
type Numbers = InstanceType<(typeof ARRAY_KINDS)[ArrayTag]>;
/** `offset` counts bytes of the binary file, which is little-endian; `length` counts items. */
type Place = { offset: number; length: number };
/** A long array that is mostly zeros, as hashed weights are. */
type Sparse = { length: number; indexes: Uint32Array; values: Numbers };

/** It stops counting once it is past `max`. */
function filledCount(array: Numbers, max: number): number {
  let filled = 0;
  for (let index = 0; index < array.length && filled <= max; index++) filled += Object.is(array[index], 0) ? 0 : 1;
  return filled;
}

function asSparse(array: Numbers): Sparse | undefined {
  if (array.length <= MAX_INLINE) return undefined;
  const worthwhile = array.byteLength / 2 / (4 + array.BYTES_PER_ELEMENT);
  const filled = filledCount(array, worthwhile);
  if (filled > worthwhile) return undefined;
  const indexes = new Uint32Array(filled);
  for (let index = 0, entry = 0; entry < filled; index++) if (!Object.is(array[index], 0)) indexes[entry++] = index;
  // Of the array's own kind. A Buffer's `slice` would be a view.
  const values = array.subarray(0, indexes.length).map((_, entry) => array[indexes[entry]]);
  return { length: array.length, indexes, values };
}

function isReadableDictionary(value: object): value is Dictionary {
  const { bytes, offsets } = value as Partial<Dictionary>;
  if (!(bytes instanceof Uint8Array && offsets instanceof Uint32Array) || Object.keys(value).length !== 2) return false;
  if (offsets.length > MAX_INLINE) return false;
  return offsets.every((end, i) => i === 0 || isUtf8(bytes.subarray(offsets[i - 1], end)));
}

/** `value` as plain JSON, and the bytes of the arrays that were too long for it. */
export function toPlain(value: unknown): { plain: unknown; binary: Uint8Array } {
  const pieces: Uint8Array[] = [];
  let size = 0;

  function numbers(array: Numbers): number[] | Place {
    if (array.length <= MAX_INLINE && array.every(Number.isFinite)) return Array.from(array);
    const place = { offset: size, length: array.length };
    const padding = new Uint8Array(-array.byteLength & 7);
    pieces.push(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), padding);
    size += array.byteLength + padding.length;
    return place;
  }

  function plain(inner: unknown): unknown {
    if (typeof inner === "number" && !Number.isFinite(inner)) return { $number: String(inner) };
    if (typeof inner !== "object" || inner === null) return inner;
    if (Array.isArray(inner)) return inner.every(Number.isFinite) ? inner : inner.map((item) => plain(item ?? null));
    const tag = ArrayBuffer.isView(inner) && Object.entries(ARRAY_KINDS).find(([, Kind]) => inner instanceof Kind)?.[0];
    if (tag) {
      const sparse = asSparse(inner as Numbers);
      return { [tag]: sparse ? plain(sparse) : numbers(inner as Numbers) };
    }
    if (isReadableDictionary(inner)) {
      return { $levels: Array.from({ length: entryCount(inner) }, (_, entry) => entryText(inner, entry)) };
    }
    if (Symbol.iterator in inner) throw new Error(`A saved model cannot hold a ${inner.constructor.name}.`);
    const entries = Object.entries(inner).filter(([, item]) => item !== undefined);
    // A user's own key, such as a column's name, may start with "$" too.
    return Object.fromEntries(entries.map(([key, item]) => [key.replace(/^\$/, "$$$$"), plain(item)]));
  }

  return { plain: plain(value), binary: Buffer.concat(pieces) };
}

/** Undoes `toPlain`. Long arrays are views of `binary`, which starts at a multiple of 8 in its buffer. */
export function fromPlain(plain: unknown, binary: Uint8Array): unknown {
  if (typeof plain !== "object" || plain === null) return plain;
  if (Array.isArray(plain)) return plain.map((item) => fromPlain(item, binary));
  const entries = Object.entries(plain);
  const [tag, content] = entries[0] ?? [""];
  if (tag === "$number") return Number(content);
  if (tag === "$levels") return dictionaryOf(content);
  if (Object.hasOwn(ARRAY_KINDS, tag)) {
    const Kind = ARRAY_KINDS[tag as ArrayTag];
    if (Array.isArray(content)) return new Kind(content);
    if ("indexes" in content) {
      const { length, indexes, values } = fromPlain(content, binary) as Sparse;
      const array = new Kind(length);
      for (let entry = 0; entry < indexes.length; entry++) array[indexes[entry]] = values[entry];
      return array;
    }
    const { offset, length } = content as Place;
    return new Kind(binary.buffer as ArrayBuffer, binary.byteOffset + offset, length);
  }
  return Object.fromEntries(entries.map(([key, item]) => [key.replace(/^\$\$/, "$"), fromPlain(item, binary)]));
}
