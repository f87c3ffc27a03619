import {
  type ColumnMetaData,
  type FileMetaData,
  parquetMetadata,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from "hyparquet";
import { asBuffer, type RandomAccess } from "../files/bytes.ts";
import { Blame } from "../files/damage.ts";
import type { Range } from "../files/sources.ts";
import type { Conversion } from "./parquet-layout.ts";
import { type Leaf, type Levels, leavesOf, levelsBelow, primitivesOf } from "./parquet-schema.ts";
import { timeUnits } from "./parquet-values.ts";

/** The footer's length, and four letters. */
const TRAILER_BYTES = 8;
/** Bytes before the footer are fetched again with their columns, so the guess is a small share of the file. */
const likelyFooterBytes = (fileBytes: number) => Math.min(64 * 1024, 8 + Math.floor(fileBytes / 32));

export interface Group {
  /** The offset of its first column. */
  start: number;
  /** The position of its first row in the file. */
  firstRow: number;
  rows: number;
  /** One for each primitive field, in the schema's order. */
  chunks: ColumnMetaData[];
}

export function extentOf(chunk: ColumnMetaData): Range {
  const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  return { start, end: start + Number(chunk.total_compressed_size) };
}

function groupsOf(rowGroups: RowGroup[], columns: number, fileBytes: number): Group[] {
  let firstRow = 0;
  return rowGroups
    .filter((group) => group.num_rows > 0)
    .map((group) => {
      const chunks = group.columns.flatMap(({ meta_data }) => meta_data ?? []);
      if (chunks.length !== columns) throw new Error("a row group does not have the columns of the schema");
      const extents = chunks.map(extentOf);
      if (!extents.every(({ start, end }) => start >= 0 && start <= end && end <= fileBytes))
        throw new Error("a column lies outside the file");
      if (chunks.some((chunk) => chunk.num_values < group.num_rows))
        throw new Error("a column has fewer values than its rows");
      const rows = Number(group.num_rows);
      firstRow += rows;
      return { start: extents[0]?.start ?? 0, firstRow: firstRow - rows, rows, chunks };
    });
}

/** A large file is opened for the first look, for the plan, and for each of its chunks. */
let last: { footer: Buffer; metadata: FileMetaData } | undefined;

async function readMetadata({ size, slice }: RandomAccess, guess: number): Promise<FileMetaData> {
  const tail = asBuffer(await slice(Math.max(0, size - guess), size));
  if (tail.length < TRAILER_BYTES || tail.toString("latin1", tail.length - 4) !== "PAR1")
    throw new Error("it does not end with a Parquet footer");
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > size) throw new Error("its footer is longer than the file");
  const front = length > tail.length ? [await slice(size - length, size - tail.length)] : [];
  const footer = Buffer.concat([...front, tail.subarray(-length)]);
  if (!last?.footer.equals(footer)) last = { footer, metadata: parquetMetadata(new Uint8Array(footer).buffer) };
  return last.metadata;
}

/** What the footer of a Parquet file says. */
export class ParquetFile {
  readonly root: SchemaTree;
  readonly leaves: Leaf[];
  readonly groups: Group[];
  readonly rows: number;
  readonly footerBytes: number;
  private readonly places: Map<SchemaTree, number>;
  private readonly levels: Map<SchemaTree, Levels>;
  private readonly units: Map<SchemaElement, number>;

  private constructor(
    metadata: FileMetaData,
    readonly access: RandomAccess,
    readonly label: string,
    readonly blame: Blame,
    private readonly legacy: boolean,
  ) {
    this.root = parquetSchema(metadata);
    this.leaves = leavesOf(this.root, legacy);
    this.places = new Map(primitivesOf(this.root).map((node, place) => [node, place]));
    this.levels = new Map(levelsBelow(this.root));
    this.units = legacy ? new Map() : timeUnits(metadata, this.root);
    this.groups = groupsOf(metadata.row_groups, this.places.size, access.size);
    this.rows = this.groups.reduce((sum, { rows }) => sum + rows, 0);
    this.footerBytes = metadata.metadata_length + TRAILER_BYTES;
  }

  /** `footerBytes` is a guess, which saves a request if it is large enough. */
  static open(
    access: RandomAccess,
    label: string,
    { legacy = false, footerBytes = likelyFooterBytes(access.size) } = {},
  ): Promise<ParquetFile> {
    const blame = new Blame(label);
    return readMetadata(blame.watching(access), footerBytes)
      .then((metadata) => new ParquetFile(metadata, access, label, blame, legacy))
      .catch(blame.onFailure);
  }

  chunkOf(group: Group, primitive: SchemaTree): ColumnMetaData {
    return group.chunks[this.places.get(primitive) as number];
  }

  levelsOf(node: SchemaTree): Levels {
    return this.levels.get(node) as Levels;
  }

  conversionOf({ element }: SchemaTree): Conversion {
    return { ticksPerSecond: this.units.get(element), legacy: this.legacy };
  }
}
