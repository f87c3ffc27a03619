// What the readers of all table formats do with the files of a table's metadata.
import type * as z from "zod";
import { InputError, messageOf } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import { refuseArchived } from "../../store/archived.ts";
import { isS3, type ObjectInfo, type Store } from "../../store/store.ts";
import { asBuffer, inMemory, inStore, readRange } from "../files/bytes.ts";
import { damaged } from "../files/damage.ts";
import type { ParquetFile } from "../formats/parquet-file.ts";
import { MAX_FILES, MAX_METADATA_BYTES, MAX_STRUCT_DEPTH } from "./limits.ts";

/** Requests for metadata that are under way at once. */
export const REQUESTS_AHEAD = 32;
const SMALL_PARQUET_BYTES = 64 * 1024;

export function tooLarge(address: string): InputError {
  return new InputError(
    `${address} is larger than ${MAX_METADATA_BYTES / 2 ** 20} MiB, which is the limit for a table's metadata. Compact the table.`,
  );
}

export async function readWhole(store: Store, file: ObjectInfo): Promise<Buffer> {
  if (file.size > MAX_METADATA_BYTES) throw tooLarge(file.address);
  refuseArchived([file]);
  return file.size === 0 ? Buffer.alloc(0) : asBuffer(await readRange(store, file, 0, file.size));
}

export async function openParquet(store: Store, file: ObjectInfo): Promise<ParquetFile> {
  const { ParquetFile } = await import("../formats/parquet-file.ts");
  const access = file.size <= SMALL_PARQUET_BYTES ? inMemory(await readWhole(store, file)) : inStore(store, file, 0);
  return ParquetFile.open(access, file.address);
}

export function parseJson(text: string, label: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw damaged(label, messageOf(error));
  }
}

/** The value, if it has the shape that the format prescribes. */
export function checked<Shape extends z.ZodType>(shape: Shape, value: unknown, label: string): z.output<Shape> {
  const parsed = shape.safeParse(value);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw damaged(label, `${path.join(".") || "its content"}: ${message}`);
}

export function unsupported(root: string, feature: string, remedy = "Export the table as Parquet."): InputError {
  return new InputError(`${root} uses ${feature}, which bucketfit does not read. ${remedy}`);
}

export function checkFileCount(root: string, files: number): void {
  if (files > MAX_FILES)
    throw new InputError(`${root} has over ${count(MAX_FILES, "file")}, which is the limit. Compact it.`);
}

/** Hadoop's other names for S3 and for the local disk, in bucketfit's spelling. */
export function addressOf(uri: string): string {
  return uri.replace(/^s3[an]:\/\//, "s3://").replace(/^file:(\/\/(localhost)?(?=\/))?/, "");
}

/** A file that a table names by its full address. A table in S3 may not lead to this machine's files. */
export function reachable(address: string, root: string): string {
  if (isS3(address) || (!isS3(root) && /^(\/|[a-z]:[/\\])/i.test(address))) return address;
  throw new InputError(
    `${root} has a file outside its folder that cannot be read from there: ${address}. Write the table again in one place.`,
  );
}

/** A file that a table's metadata names. */
export async function existing(store: Store, address: string): Promise<ObjectInfo> {
  const file = await store.stat(address);
  if (file) return file;
  throw new InputError(
    `${address} is part of the table, but does not exist. If old files were cleaned up, choose a later data.version; if the table was copied, copy all of it.`,
  );
}

export function checkDepth(root: string, path: readonly string[]): void {
  if (path.length > MAX_STRUCT_DEPTH) throw unsupported(root, `structs nested more than ${MAX_STRUCT_DEPTH} deep`);
}

/** As the Parquet reader spells a date or a timestamp. */
export function isoText(millis: number): string | null {
  const date = new Date(millis);
  return Number.isNaN(date.getTime()) ? null : date.toISOString().replace("T00:00:00.000Z", "");
}
