import { count } from "../base/words.ts";
import type { ResolvedConfig } from "../config/schema.ts";
import { blockSize } from "../features/rows/scan.ts";
import type { Expectation } from "../jobs/job.ts";
import type { ExpectedPass } from "../pass/expected.ts";
import type { Column } from "../table/types.ts";
import { COST_MARGIN } from "./budget.ts";
import { dollarsFor, estimateRound } from "./cost.ts";
import { dataCosts, type RemoteBucket, storageOf, transferOf } from "./cost-of-data.ts";
import { DEFAULT_LIMITS } from "./ledger.ts";
import { chunkBytesFor, planTasks } from "./planner.ts";
import { type MemorySizes, RETENTION_DAYS } from "./rates.ts";
import { sum, upTo } from "./run.ts";

const MAX_BLOCK_BYTES = 32 * 2 ** 20;

type Size = { bytes: number; seconds: number };

export interface Input {
  files: number;
  rows: number;
  columns: Column[];
  bytes: number;
  /** In column blocks. */
  bytesPerRow: number;
  chunks: Size[];
  /** Those of the second table, if there is a join. */
  joinedChunks?: Size[];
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
export function resized<Sized extends Input>(
  input: Sized,
  config: ResolvedConfig,
  bytes: number,
  archives?: number,
): Sized {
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

/** Passes with one label make one stage, as they do in a run's result. */
function byLabel(stages: ForecastStage[]): ForecastStage[] {
  const merged = new Map<string, ForecastStage>();
  for (const stage of stages) {
    const { rounds = 0, tasks = 0, seconds = 0, cost = 0 } = merged.get(stage.label) ?? {};
    merged.set(stage.label, {
      label: stage.label,
      rounds: rounds + stage.rounds,
      tasks: Math.round((rounds * tasks + stage.rounds * stage.tasks) / (rounds + stage.rounds)),
      seconds: seconds + stage.seconds,
      cost: cost + stage.cost,
    });
  }
  return [...merged.values()];
}

/** Models a run on AWS with the planner and the rates that the run itself would use. */
export function forecast(
  config: ResolvedConfig,
  input: Input,
  expected: Expectation,
  workers: number,
  stack: StackSettings = {},
) {
  const blockBytes = input.rows * input.bytesPerRow;

  function blocksOf({ secondsPerRow = 0, share = 1 }: ExpectedPass): Size[] {
    const blocks = Math.ceil(share * Math.max(input.chunks.length, blockBytes / MAX_BLOCK_BYTES));
    const block = { bytes: (share * blockBytes) / blocks, rows: (share * input.rows) / blocks };
    return Array(blocks).fill(blockSize(secondsPerRow)(block));
  }

  function stageOf(pass: ExpectedPass & { chunked?: boolean }): ForecastStage {
    const { label, rounds, units = blocksOf(pass) } = pass;
    const { shape } = planTasks(awsHost(config, workers), { ...pass, units, size: (unit) => unit as Size });
    const { seconds, spent } = estimateRound({ ...shape, heavy: pass.heavy }, stack.memorySizes);
    return { label, rounds, tasks: shape.tasks, seconds: rounds * seconds, cost: rounds * dollarsFor(spent) };
  }

  const tables = input.joinedChunks ? [input.chunks, input.joinedChunks] : [input.chunks];
  const reading = tables.map((units) => ({ label: "reading files", rounds: 1, units, chunked: true }));
  const passes = expected.passes.filter(({ rounds }) => rounds > 0);
  const data = dataCosts({
    ...storageOf(blockBytes, stack.cacheDays ?? RETENTION_DAYS.cache),
    ...transferOf(input.bytesByBucket ?? new Map(), stack.remote ?? []),
  });
  const all = [...reading, ...passes].map((pass: ExpectedPass) => ({ ...stageOf(pass), optional: pass.optional }));
  const { maxCost = DEFAULT_LIMITS.maxCost, maxRounds = DEFAULT_LIMITS.maxRounds } = config.limits;
  const cautious =
    sum(all.map(({ cost, optional }) => (optional ? COST_MARGIN * cost : cost))) + data.storageCost + data.transferCost;
  const hasRoom = cautious <= maxCost && sum(all.map(({ rounds }) => rounds)) <= maxRounds;
  const kept = all.filter(({ optional }) => hasRoom || !optional);
  const stages = byLabel(kept);
  const estimated = stages.filter(({ label }) => passes.some((pass) => pass.estimated && pass.label === label));
  const total = (amount: (stage: ForecastStage) => number) => sum(stages.map(amount));
  return {
    rounds: total(({ rounds }) => rounds),
    tasks: total(({ rounds, tasks }) => rounds * tasks),
    seconds: total(({ seconds }) => seconds),
    cost: total(({ cost }) => cost) + data.storageCost + data.transferCost,
    ...data,
    stages,
    assumptions: [
      ...(expected.assumptions ?? []),
      ...estimated.map(({ label, rounds }) => `"${label}" takes ${count(rounds, "round")}, which depends on the data`),
    ],
    notes:
      kept.length < all.length
        ? ["Not every model will compete, because that might pass limits.maxRounds or limits.maxCost."]
        : (expected.notes ?? []),
  };
}
