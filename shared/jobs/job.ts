import type { ResolvedConfig } from "../config/schema.ts";
import type { Rounds } from "../pass/rounds.ts";
import type { AnyTask } from "../pass/task.ts";
import type { RunUsage } from "../results/usage.ts";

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

export interface Job {
  run(context: JobContext): Promise<JobOutput>;
  /** The tasks of its own passes. */
  tasks: AnyTask[];
}
