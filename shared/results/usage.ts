import type { Snapshot } from "../table/lake/types.ts";

export interface StageUsage {
  label: string;
  rounds: number;
  tasks: number;
  bytes: number;
  seconds: number;
}

/** What a run took. */
export interface RunUsage {
  id: string;
  host: "local" | "aws";
  seconds: number;
  rounds: number;
  tasks: number;
  bytes: number;
  /** Rounds that read all the data or its column blocks. */
  passes: number;
  /** Chunks that were parsed again after a wrong guess at quotes or types. */
  rereadChunks: number;
  /** Rounds that moved data between partitions, as a join does. */
  shuffles: number;
  stages: StageUsage[];
  /** For a Delta, Iceberg, Hudi or catalog table: its version, the files read, and those that `where` ruled out. */
  source?: Omit<Snapshot, "schemaId">;
  /** On AWS: what was counted, and its cost in dollars at list prices. */
  requests?: Record<string, number>;
  gbSeconds?: number;
  cost?: number;
  /** Parts of `cost`: keeping the run's new column blocks until they expire, and reading from other regions. */
  storageCost?: number;
  transferCost?: number;
}
