import { pipeline, Readable } from "node:stream";
import { createGunzip, createInflateRaw } from "node:zlib";
import { codeOf, InputError, messageOf } from "../../base/errors.ts";
import { EXPANSION } from "../limits.ts";
import type { ByteSource } from "./bytes.ts";

export function damaged(label: string, reason: string): InputError {
  return new InputError(`${label} is damaged or cut short (${reason}). Copy or write it again.`);
}

export function checkExpansion(packed: number, unpacked: number, label: string): void {
  if (unpacked <= EXPANSION.bytes || unpacked <= EXPANSION.ratio * packed) return;
  throw new InputError(
    `${label} expands to more than ${EXPANSION.ratio} times its size, which is the limit. If it is sound, unpack it first.`,
  );
}

/** Gzip may have many members. */
export async function* inflate(
  source: ByteSource | Uint8Array[],
  method: "gzip" | "deflate",
  label: string,
): AsyncGenerator<Uint8Array> {
  const inflater = (method === "gzip" ? createGunzip : createInflateRaw)({ chunkSize: 256 * 1024 });
  try {
    // A failure on either side destroys the inflater, and so reaches the reader.
    yield* pipeline(Readable.from(source, { highWaterMark: 1 }), inflater, () => {});
  } catch (error) {
    throw codeOf(error)?.startsWith("Z_") ? damaged(label, messageOf(error)) : error;
  }
}
