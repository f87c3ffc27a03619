import type { ResolvedConfig } from "../config/schema.ts";
import type { Registry } from "../jobs/registry.ts";
import type { Store } from "../store/store.ts";

/** What a host gives to the reducer and the mappers. */
export interface Runtime {
  store: Store;
  registry: Registry;
}

/** All that is fixed when a run starts. It is stored in the work folder, whose address is the handle to the run. */
export interface RunSpec {
  id: string;
  host: "local" | "aws";
  config: ResolvedConfig;
  runFolder: string;
  cacheFolder: string | undefined;
  /** Tasks that can run at once. */
  workers: number;
  /** Milliseconds since 1970. */
  startedAt: number;
}

/** The objects in a work folder. */
export function addresses(workFolder: string) {
  return {
    spec: `${workFolder}/spec`,
    checkpoint: (round: number) => `${workFolder}/rounds/${round}/checkpoint`,
    assignment: (round: number) => `${workFolder}/rounds/${round}/assignment`,
    partial: (round: number, task: number) => `${workFolder}/rounds/${round}/partial-${task}`,
    outputPrefix: (round: number, task: number) => `${workFolder}/output/${round}-${task}`,
    value: (round: number, index: number) => `${workFolder}/values/${round}-${index}`,
  };
}

/** A round's work for the mappers. */
export interface Assignment {
  task: string;
  params: unknown;
  /** The units of each task. */
  groups: unknown[][];
}

/** A fault of the config or data travels as a value, so that the reducer raises the first one in the input. */
export type Partial = { total: unknown } | { fault: string };
