import type { ResolvedConfig } from "../config/schema.ts";
import { dollarsFor, estimateRound } from "./cost.ts";
import { dataCosts, type RemoteBucket, storageOf, transferOf } from "./cost-of-data.ts";
import { type DataShape, outline } from "./outline.ts";
import { chunkBytesFor, planTasks } from "./planner.ts";
import { BYTES_PER_CELL, type MemorySizes, RETENTION_DAYS } from "./rates.ts";
import { sum, upTo } from "./run.ts";

const MAX_BLOCK_BYTES = 32 * 2 ** 20;

type Size = { bytes: number; seconds: number };

export interface Input extends DataShape {
  bytes: number;
  chunks: Size[];
  bytesByBucket?: Map<string, number>;
}

/** What the bill depends on beside the config and the data. */
export interface StackSettings {
  cacheDays?: number;
  memorySizes?: MemorySizes;
  remote?: RemoteBucket[];
}

export interface ForecastStage {
  label: string;
  rounds: number;
  /** In each round. */
  tasks: number;
  seconds: number;
  cost: number;
}

export const awsHost = (config: ResolvedConfig, workers: number) => ({ host: "aws", config, workers }) as const;

/** More or less of the same data: as files that can be split, or as so many `archives` that cannot. */
export function resized(input: Input, config: ResolvedConfig, bytes: number, archives?: number): Input {
  const factor = bytes / input.bytes;
  const count = archives ?? Math.ceil(bytes / chunkBytesFor(awsHost(config, 1), bytes));
  const chunk = { bytes: bytes / count, seconds: (factor * sum(input.chunks.map(({ seconds }) => seconds))) / count };
  const chunks = upTo(count).map(() => chunk);
  const bytesByBucket = new Map([...(input.bytesByBucket ?? [])].map(([bucket, held]) => [bucket, held * factor]));
  return {
    ...input,
    bytes,
    bytesByBucket,
    chunks,
    files: archives ?? input.files,
    rows: Math.round(input.rows * factor),
  };
}

/** Models a run on AWS with the planner and the rates that the run itself would use. */
export function forecast(config: ResolvedConfig, input: Input, workers: number, stack: StackSettings = {}) {
  function stage(label: string, rounds: number, units: Size[], more: { chunked?: boolean; partialBytes?: number }) {
    const { shape } = planTasks(awsHost(config, workers), { label, units, size: (unit) => unit as Size, ...more });
    const { seconds, spent } = estimateRound(shape, stack.memorySizes);
    return { label, rounds, tasks: shape.tasks, seconds: rounds * seconds, cost: rounds * dollarsFor(spent) };
  }
  const reading = stage("reading files", 1, input.chunks, { chunked: true });
  const blockBytes = input.rows * input.columns.length * BYTES_PER_CELL;
  const passes = outline(config, input);
  const later = passes.map(({ label, rounds, secondsPerRow, partialBytes, share = 1 }) => {
    const blocks = Math.ceil(share * Math.max(input.chunks.length, blockBytes / MAX_BLOCK_BYTES));
    const [bytes, rows] = [(share * blockBytes) / blocks, (share * input.rows) / blocks];
    const block = { bytes, seconds: bytes / 1e9 + rows * (secondsPerRow + 3e-8) };
    return stage(label, rounds, Array(blocks).fill(block), { partialBytes });
  });
  const stages: ForecastStage[] = [reading, ...later];
  const total = (amount: (stage: ForecastStage) => number) => sum(stages.map(amount));
  const { storageCost, transferCost } = dataCosts({
    ...storageOf(blockBytes, stack.cacheDays ?? RETENTION_DAYS.cache),
    ...transferOf(input.bytesByBucket ?? new Map(), stack.remote ?? []),
  });
  return {
    rounds: total(({ rounds }) => rounds),
    tasks: total(({ rounds, tasks }) => rounds * tasks),
    seconds: total(({ seconds }) => seconds),
    cost: total(({ cost }) => cost) + storageCost + transferCost,
    storageCost,
    transferCost,
    stages,
    assumptions: passes.flatMap(({ assumption }) => assumption ?? []),
  };
}
