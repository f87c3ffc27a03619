import type { DataConfig, ReadingConfig } from "../config/data.ts";
import { joinTables } from "../join/index.ts";
import type { Rounds } from "../pass/rounds.ts";
import { type IngestHints, ingest } from "../table/index.ts";
import type { Snapshot } from "../table/lake/types.ts";
import type { Table } from "../table/types.ts";

/** The table that a config's `data` describes, joined if it asks for that. Filters and samples are not applied. */
export function readData(rounds: Rounds, data: DataConfig, hints: IngestHints = {}): Promise<Table> {
  const { where: _where, sample: _sample, join, ...reading } = data;
  return rounds.stage("read", () => (join ? joinTables(rounds, reading, join, hints) : ingest(rounds, reading, hints)));
}

/** What a result's `run` says about the table that was read, if it was one. */
export function sourceOf({ snapshot }: Table): { source?: Omit<Snapshot, "schemaId"> } {
  if (!snapshot) return {};
  const { format, version, files, filesSkipped } = snapshot;
  return { source: { format, version, files, filesSkipped } };
}

function pinnedTo<Section extends ReadingConfig>(section: Section, snapshot: Snapshot | undefined): Section {
  if (snapshot?.format !== "delta" && snapshot?.format !== "iceberg") return section;
  return { ...section, version: snapshot.version, schemaId: snapshot.schemaId };
}

/** The config with the versions that were read, so that it reads the same rows again. */
export function pinned<Config extends { data: DataConfig }>(config: Config, table: Table): Config {
  const { data } = config;
  const join = data.join && pinnedTo(data.join, table.joinedSnapshot);
  return { ...config, data: { ...pinnedTo(data, table.snapshot), join } };
}
