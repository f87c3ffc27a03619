import { InputError } from "../base/errors.ts";
import { count } from "../base/words.ts";

export { ROW_BYTES } from "../kernels/scanner-memory.ts";

export const MAX_COLUMNS = 20_000;
/** Of a row's objects and lists, in any format. */
export const MAX_DEPTH = 32;
/** Archives and compression inside each other. */
export const NESTING = 4;
/** Expansion is refused once it passes both of these. */
export const EXPANSION = { ratio: 500, bytes: 256 * 2 ** 20 };
/** A block of a compressed or Avro file, which has to be held whole. */
export const BLOCK_BYTES = 256 * 2 ** 20;
/** An Arrow record batch, both as stored and as decoded. */
export const ARROW_BATCH_BYTES = 2 ** 30;
/** The XML of a workbook's shared strings, which are all held at once. */
export const SHARED_STRINGS_BYTES = 256 * 2 ** 20;
/** A file with a directory at its end has to be held whole when it lies inside an archive. */
export const PACKED_FILE_BYTES = 128 * 2 ** 20;

export const TOO_LONG = "the row is longer than 8 MiB, which is the limit. Check the file's format and its line ends.";

export function checkColumnCount(columns: number, where: string): void {
  if (columns <= MAX_COLUMNS) return;
  throw new InputError(
    `${where} has more than ${count(MAX_COLUMNS, "column")}, which is the limit. ` +
      "Check its format, or write it again with fewer columns.",
  );
}
