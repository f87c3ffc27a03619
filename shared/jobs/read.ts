import type { DataConfig } from "../config/data.ts";
import { joinTables } from "../join/index.ts";
import type { Rounds } from "../pass/rounds.ts";
import { type IngestHints, ingest } from "../table/index.ts";
import type { Table } from "../table/types.ts";

/** The table that a config's `data` describes, joined if it asks for that. Filters and samples are not applied. */
export function readData(rounds: Rounds, data: DataConfig, hints: IngestHints = {}): Promise<Table> {
  const { where: _where, sample: _sample, join, ...reading } = data;
  return rounds.stage("read", () => (join ? joinTables(rounds, reading, join, hints) : ingest(rounds, reading, hints)));
}
