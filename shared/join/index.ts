import type { DataConfig, ReadingConfig } from "../config/data.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { IngestHints } from "../table/index.ts";
import type { Table } from "../table/types.ts";

export const joinTasks: AnyTask[] = [];

/** Every row of the main table in its own position, with its partner's columns added. */
export declare function joinTables(
  rounds: Rounds,
  main: ReadingConfig,
  join: NonNullable<DataConfig["join"]>,
  hints: IngestHints,
): Promise<Table>;
