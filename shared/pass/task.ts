import type { Store } from "../store/store.ts";

/** A large value that lives in the store. Whoever loads it shares one copy and must not change it. */
export interface Ref<Value> {
  address: string;
  /** Never set: it only carries the type. */
  value?: Value;
}

/** What one task may use. */
export interface Resources {
  /** When the host stops the task, in milliseconds since 1970. Infinity on a laptop. */
  deadline: number;
  /** All its memory, the runtime's own included. */
  memoryBytes: number;
  /** Its own thread included. */
  threads: number;
}

export interface TaskContext extends Resources {
  store: Store;
  /** A prefix that is this task's alone, for the objects that it writes. A second attempt gets the same one. */
  outputPrefix: string;
  load<Value>(ref: Ref<Value>): Promise<Value>;
}

/**
 * What a mapper runs. `Params`, `Unit` and `Total` are plain data (see `base/codec.ts`). A task may run twice, so it
 * must give the same total and write the same objects each time.
 */
export interface Task<Params, Unit, Total> {
  name: string;
  /** Handles a run of neighbouring units. */
  run(params: Params, units: Unit[], context: TaskContext): Promise<Total>;
  /** Associative, and called in the order of the units. It may change or return either argument. */
  merge(earlier: Total, later: Total): Total;
}

export type AnyTask = Task<unknown, unknown, unknown>;
