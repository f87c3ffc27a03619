import { InputError } from "../base/errors.ts";
import { type RoundShape, secondsInFunction } from "./cost.ts";
import { CALL_SECONDS, FUNCTIONS, INLINE_TASKS, RATES } from "./rates.ts";
import { type AnyPass, type RunSpec, sum, upTo } from "./run.ts";

const MIB = 2 ** 20;
/** Chunks grow past 275 GB of input, so that rounds stay at thousands of tasks. */
const AWS_CHUNK_BYTES = { min: 64 * MIB, max: 256 * MIB };
const LOCAL_SECONDS = {
  /** A shorter task is not worth handing to a thread. */
  least: 0.008,
  /** Tasks are cut no shorter than this only to even out the workers' shares. */
  balancing: 0.05,
  /** Long enough that partials cost little, short enough that progress shows. */
  most: 5,
};
/** Bytes a second that are stored, read back and merged. */
const LOCAL_PARTIAL_RATE = 2e8;
const PARTIAL_BYTES = { small: MIB / 64, large: MIB };
const BALANCING_WAVES = 8;
const MAX_TASK_SECONDS = 0.9 * FUNCTIONS.mapper.seconds;

type Host = Pick<RunSpec, "host" | "workers"> & { config: Pick<RunSpec["config"], "limits"> };
type Work = Pick<AnyPass, "label" | "units" | "size" | "chunked" | "heavy" | "partialBytes">;
/** `tooLong` names a unit that cannot be split, and says how to make it smaller. */
type Size = ReturnType<AnyPass["size"]> & { tooLong?: string };

export function chunkBytesFor({ config, host, workers }: Host, inputBytes: number): number {
  if (config.limits.chunkBytes !== undefined) return config.limits.chunkBytes;
  if (host === "aws") {
    return Math.min(AWS_CHUNK_BYTES.max, AWS_CHUNK_BYTES.min * Math.max(1, Math.ceil(inputBytes / 2 ** 38)));
  }
  if (inputBytes <= 8 * MIB) return 8 * MIB;
  // A whole number of equal chunks for each worker, so that all finish together.
  return Math.ceil(inputBytes / (workers * Math.ceil(inputBytes / (workers * 32 * MIB))));
}

function packWithin(sizes: Size[], max: Size): number[] {
  const starts = [0];
  let [bytes, seconds] = [0, 0];
  sizes.forEach((size, unit) => {
    if (unit > 0 && (bytes + size.bytes > max.bytes || seconds + size.seconds > max.seconds)) {
      starts.push(unit);
      [bytes, seconds] = [0, 0];
    }
    bytes += size.bytes;
    seconds += size.seconds;
  });
  return starts;
}

function packEvenly(sizes: number[], groups: number): number[] {
  const share = sum(sizes) / groups;
  const starts = [0];
  let before = 0;
  sizes.forEach((size, unit) => {
    if (unit > 0 && starts.length < groups && before + size / 2 > share * starts.length) starts.push(unit);
    before += size;
  });
  return starts;
}

function startsOnAws(host: Host, { chunked, partialBytes = 0 }: Work, sizes: Size[], chunkBytes: number): number[] {
  if (chunked || host.config.limits.chunkBytes !== undefined) {
    return packWithin(sizes, { bytes: chunkBytes, seconds: CALL_SECONDS.max });
  }
  const seconds = sizes.map((size) => size.seconds);
  // More tasks shorten the mappers' part of a round and lengthen the reducer's, which reads every partial.
  const balanced = Math.sqrt((sum(seconds) * RATES.networkBytesPerSecond) / partialBytes);
  // A Distributed Map would take longer to start than an inline one to finish.
  if (sum(seconds) <= INLINE_TASKS * RATES.overheadSeconds.express) {
    const worthwhile = sum(seconds) / CALL_SECONDS.min;
    return packEvenly(seconds, Math.ceil(Math.min(INLINE_TASKS, host.workers, worthwhile, balanced)));
  }
  const bytes = Math.max(chunkBytes, 16 * partialBytes);
  return packWithin(sizes, { bytes, seconds: CALL_SECONDS.max });
}

/** Workers take tasks as they come free, so with more of them they finish closer together. Each adds a partial. */
function localTasks({ workers }: Host, { partialBytes = 0 }: Work, seconds: number): number {
  const worthwhile = Math.floor(seconds / (LOCAL_SECONDS.least + partialBytes / LOCAL_PARTIAL_RATE));
  const oneEach = Math.max(1, Math.min(workers, worthwhile));
  if (partialBytes >= PARTIAL_BYTES.large) return oneEach;
  const isCheap = workers > 1 && partialBytes > 0 && partialBytes <= PARTIAL_BYTES.small;
  const waves = Math.ceil(seconds / (workers * LOCAL_SECONDS.most));
  const balancing = Math.min(BALANCING_WAVES, Math.floor(seconds / (workers * LOCAL_SECONDS.balancing)));
  return oneEach * Math.max(1, waves, isCheap ? balancing : 1);
}

/** The first unit of each task. */
function taskStarts(host: Host, work: Work, sizes: Size[]): number[] {
  if (work.heavy) return upTo(sizes.length);
  const chunkBytes = chunkBytesFor(host, sum(sizes.map((size) => size.bytes)));
  if (host.host === "aws") return startsOnAws(host, work, sizes, chunkBytes);
  if (work.chunked) return packWithin(sizes, { bytes: chunkBytes, seconds: Infinity });
  const seconds = sizes.map((size) => size.seconds);
  return packEvenly(seconds, localTasks(host, work, sum(seconds)));
}

function refuseEndless(label: string, sizes: Size[]): void {
  const endless = sizes.find(({ seconds }) => seconds > MAX_TASK_SECONDS);
  if (!endless) return;
  const remedy =
    endless.tooLong ?? "Lower limits.chunkBytes, store the data in smaller parts, or run this job locally.";
  throw new InputError(
    `The step "${label}" has a piece of ${(endless.bytes / 1e9).toFixed(1)} GB that cannot be split. It would take ` +
      `about ${Math.round(endless.seconds)} s, and a function may run for ${FUNCTIONS.mapper.seconds} s. ${remedy}`,
  );
}

/** Packs neighbouring units into tasks. */
export function planTasks(host: Host, work: Work): { groups: unknown[][]; shape: RoundShape } {
  const sizes = work.units.map((unit) => {
    const size = work.size(unit);
    if (host.host !== "aws") return size;
    return { ...size, seconds: Math.min(secondsInFunction(size), work.heavy ? MAX_TASK_SECONDS : Infinity) };
  });
  if (host.host === "aws") refuseEndless(work.label, sizes);
  const starts = taskStarts(host, work, sizes);
  const cut = <Item>(items: Item[]) => starts.map((start, task) => items.slice(start, starts[task + 1]));
  const taskSeconds = cut(sizes.map((size) => size.seconds)).map(sum);
  const shape = {
    tasks: starts.length,
    bytes: sum(sizes.map((size) => size.bytes)),
    seconds: sum(taskSeconds),
    longestSeconds: taskSeconds.reduce((a, b) => Math.max(a, b)),
    partialBytes: work.partialBytes,
    workers: host.workers,
  };
  return { groups: cut(work.units), shape };
}
