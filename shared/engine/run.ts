import type { ResolvedConfig } from "../config/schema.ts";
import type { Registry } from "../jobs/registry.ts";
import type { InputVolume, Pass } from "../pass/rounds.ts";
import type { Store } from "../store/store.ts";
import type { RoundShape, Spent } from "./cost.ts";
import { FUNCTIONS, type MemorySizes } from "./rates.ts";

export const DEFAULT_CACHE_DAYS = 7;
export const DEFAULT_TASK_MEMORY_BYTES = FUNCTIONS.mapper.megabytes * 2 ** 20;

export type AnyPass = Pass<unknown, unknown, unknown>;

/** What a host gives to the reducer and the mappers. */
export interface Runtime {
  store: Store;
  registry: Registry;
  /** On a host that bills: what the current call of the reducer or a mapper has used so far. */
  meter?(): Spent;
  /** On a host that bills: what reading this input will add, and warnings about data in other regions. */
  priceInput?(input: InputVolume): Promise<{ spent: Spent; warnings: string[] }>;
}

/** All that is fixed when a run starts. It is stored in the work folder, whose address is the handle to the run. */
export interface RunSpec {
  id: string;
  host: "local" | "aws";
  config: ResolvedConfig;
  runFolder: string;
  cacheFolder: string | undefined;
  /** See `Rounds`. */
  cacheDays?: number;
  /** See `Rounds`. By default that of a mapper function. */
  taskMemoryBytes?: number;
  /** On AWS: the deployed functions' sizes, for estimates of cost. */
  memorySizes?: MemorySizes;
  /** Tasks that can run at once. */
  workers: number;
  /** Milliseconds since 1970. */
  startedAt: number;
}

/** The round that the mappers are to run next. */
export interface RoundPlan extends RoundShape {
  round: number;
  task: string;
  label: string;
  reads: AnyPass["reads"];
  units: number;
  loss?: number;
  heavy?: AnyPass["heavy"];
  startedAt: number;
  /** Dollars spent before this round. */
  cost: number;
  /** Tells what the reducer that committed this round wrote from what a duplicate of it wrote. */
  author: string;
}

/** The objects in a work folder. Each is written once, or with the same meaning each time. */
export function addresses(workFolder: string) {
  return {
    spec: `${workFolder}/spec`,
    checkpoint: (round: number | "") => `${workFolder}/checkpoints/${round}`,
    assignment: (round: number, author: string) => `${workFolder}/rounds/assignment-${round}-${author}`,
    partial: (round: number, task: number | "") => `${workFolder}/rounds/partial-${round}-${task}`,
    /** A fault of the config or data stands in for a partial, so that the reducer raises the first in the input. */
    fault: (round: number, task: number) => `${workFolder}/rounds/fault-${round}-${task}`,
    outputPrefix: (round: number, task: number) => `${workFolder}/output/${round}-${task}`,
    value: (round: number, author: string, index: number) => `${workFolder}/values/${round}-${author}-${index}`,
  };
}

/** The numbers that end the addresses under `prefix`. */
export async function numbersAt(store: Pick<Store, "list">, prefix: string): Promise<number[]> {
  const objects = await store.list(prefix);
  return objects.flatMap(({ address }) => /[-/\\](\d+)$/.exec(address)?.[1] ?? []).map(Number);
}

export const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
