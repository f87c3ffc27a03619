import type { ResolvedConfig } from "../config/schema.ts";
import type { ExpectedPass } from "../pass/expected.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { RunUsage } from "../results/usage.ts";
import type { Column, Table } from "../table/types.ts";

export interface JobContext {
  rounds: Rounds;
  config: ResolvedConfig;
  /** The run's folder, without a final slash. Only a job whose output is too large to return writes there itself. */
  runFolder: string;
  /** What the run has taken so far. It reads the clock, so use it only for the result. */
  usage(): RunUsage;
}

export interface JobOutput {
  /** Becomes `result.json`, which is written last: a folder that has it is complete. */
  result: object;
  /** File name -> content. */
  files: Record<string, Uint8Array | string>;
}

/** What `plan` knows of the input without reading all of it. */
export interface Preview {
  /** Estimated, or those of the size that the user asked about. */
  rows: number;
  files: number;
  columns: Column[];
  /** The first rows. Absent for a join of large tables. */
  sample: { table: Table; isWhole: boolean } | undefined;
  taskMemoryBytes: number;
  /** New rounds that run passes at once and list them. */
  dryRun(): { rounds: Rounds; passes: ExpectedPass[] };
}

export interface Expectation {
  /** Those that follow the reading of the data, in order. */
  passes: ExpectedPass[];
  /** Each completes "assuming that ...". */
  assumptions?: string[];
  /** Whole sentences. */
  notes?: string[];
}

export interface Job {
  run(context: JobContext): Promise<JobOutput>;
  /** For `plan`. */
  expect(preview: Preview, config: ResolvedConfig): Expectation | Promise<Expectation>;
  /** The tasks of its own passes. */
  tasks: AnyTask[];
}
