/** Of one JSON or Avro file of a table's metadata, which is held whole. */
export const MAX_METADATA_BYTES = 256 * 2 ** 20;
/** Live data files of one snapshot. */
export const MAX_FILES = 1_000_000;
/** Structs inside structs. */
export const MAX_STRUCT_DEPTH = 32;
/** Rows of the equality deletes that apply to one data file, which a task holds in memory. */
export const MAX_EQUALITY_DELETES = 5_000_000;
/** Pairs of a data file and a delete file that applies to it. */
export const MAX_DELETE_PAIRS = 2_000_000;
/** Above this many Parquet files, their footers are not read to skip row groups or to count rows. */
export const MAX_FOOTERS = 50_000;
