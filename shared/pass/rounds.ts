import type { Store } from "../store/store.ts";
import type { ExpectedPass } from "./expected.ts";
import type { Ref, Task } from "./task.ts";

/** What a pass reads of the user's files, and about how many bytes it adds to the cache. */
export interface InputVolume {
  bytesByBucket: Map<string, number>;
  cachedBytes: number;
}

export interface Pass<Params, Unit, Total> {
  task: Task<Params, Unit, Total>;
  params: Params;
  /** At least one. The planner packs neighbours into tasks and never splits a unit. */
  units: Unit[];
  /** For the progress display, such as "summing moments". */
  label: string;
  /** Only `data` counts among a result's `passes`; `reread` and `shuffle` are reported apart. */
  reads: "data" | "reread" | "shuffle" | "other";
  /** The units that a `reread` reads again, if not all. */
  rereadUnits?: number;
  /** The bytes that a unit reads, and a rough guess at its seconds on one core. */
  size(unit: Unit): { bytes: number; seconds: number };
  /** Keeps each task within `chunkBytes` on every host. Otherwise a host may prefer few, long tasks. */
  chunked?: boolean;
  /**
   * Each unit is a task of its own that holds up to `memoryBytes`, and that stops by itself before its deadline. A
   * laptop runs as many at once as its memory allows, and shares its threads among them.
   */
  heavy?: { memoryBytes: number };
  /** Lets `limits.maxCost` count transfer and storage before they are incurred. */
  input?: InputVolume;
  /** The size of one task's total, where it is large enough to matter. */
  partialBytes?: number;
  /** The latest training loss, for the progress display. */
  loss?: number;
}

export type Iteration<State, Result> = { next: State } | { done: Result };

/**
 * A job's view of the engine. A job is an async function that the reducer runs from the top in every round: steps
 * that have finished return their recorded values at once, and the first unfinished pass ends the round. So a job
 * - awaits one step at a time, and depends only on its config and on what its steps returned;
 * - puts slow work and whatever reads the outside world inside a `stage`;
 * - returns plain data from its steps (see `base/codec.ts`).
 */
export interface Rounds {
  store: Store;
  /** This run's scratch folder, without a final slash. */
  workFolder: string;
  /** Where column blocks outlive the run, unless caching is off. */
  cacheFolder: string | undefined;
  /** How long after they were written blocks in S3 may be reused. */
  cacheDays: number;
  /** The memory of a `heavy` task that runs alone, the runtime's own included. */
  taskMemoryBytes: number;
  /** The chunk size for an input of this many bytes: `limits.chunkBytes`, or the host's choice. */
  chunkBytes(inputBytes: number): number;

  /** Runs a task over all units, in one round, and gives the merged total. */
  pass<Params, Unit, Total>(pass: Pass<Params, Unit, Total>): Promise<Total>;
  /** Whether such passes over these blocks fit within the limits that are left. A step like the others. */
  affords(passes: ExpectedPass[], blocks: readonly { bytes: number; rows: number }[]): Promise<boolean>;
  /** Runs `body` to its end once, and from then on keeps only its value. Stages may nest. */
  stage<Value>(name: string, body: () => Promise<Value>): Promise<Value>;
  /** Repeats `step`, keeping only the latest state, so that a late round costs no more than an early one. */
  repeat<State, Result>(
    start: () => State | Promise<State>,
    step: (state: State) => Promise<Iteration<State, Result>>,
  ): Promise<Result>;

  /** Stores a large value once, so that states and parameters can carry its address. A step like the others. */
  save<Value>(value: Value): Promise<Ref<Value>>;
  load<Value>(ref: Ref<Value>): Promise<Value>;
  /** Deletes the value once this round is committed. Call it after the last pass of the stage or step that needs it. */
  release(ref: Ref<unknown>): void;
}
