import type { ReadingConfig } from "../config/data.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { ObjectInfo, Store } from "../store/store.ts";
import type { Batch, Block, Column, ColumnType, Table } from "./types.ts";

export interface IngestHints {
  /** Names or globs that cover all the columns that the job reads. Formats that can skip the others do. */
  wanted?: string[];
  /** Columns that a config names. A first row that holds them is a header. */
  named?: string[];
  /**
   * For `predict`: the training data's columns. They give their types, a first row that holds their names is a header,
   * and a file without one takes these names, less `target` if it is one column short.
   */
  trained?: { columns: { name: string; type: ColumnType }[]; target?: string };
}

export const tableTasks: AnyTask[] = [];

/** The data files that paths, folders and globs stand for, each once and in order of address. */
export declare function findFiles(store: Store, paths: readonly string[]): Promise<ObjectInfo[]>;

/** Parses the files into column blocks, or finds those that an earlier run left. One stage. */
export declare function ingest(rounds: Rounds, reading: ReadingConfig, hints: IngestHints): Promise<Table>;

/** The rows of these blocks in order, with these columns. Reading runs ahead of the consumer. */
export declare function scan(store: Store, blocks: readonly Block[], columns: readonly Column[]): AsyncIterable<Batch>;

/** Writes batches as one block, in bounded memory. Each has the same columns. */
export declare function writeBlock(
  store: Store,
  address: string,
  batches: Iterable<Batch> | AsyncIterable<Batch>,
): Promise<Block>;
