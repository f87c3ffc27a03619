import type { AnyPass } from "./replay.ts";
import type { RunSpec } from "./run.ts";

const MIB = 2 ** 20;
const AWS_CHUNK_BYTES = 64 * MIB;
/** Long enough that partials cost little, short enough that progress shows. */
const LOCAL_TASK_SECONDS = 5;
/** Less work than this is done before a thread could start. */
const LOCAL_LEAST_SECONDS = 0.05;

export function chunkBytesFor({ config, host, workers }: RunSpec, inputBytes: number): number {
  if (config.limits.chunkBytes !== undefined) return config.limits.chunkBytes;
  if (host === "aws") return AWS_CHUNK_BYTES;
  if (inputBytes <= 8 * MIB) return 8 * MIB;
  // A whole number of equal chunks for each worker, so that all finish together.
  return Math.ceil(inputBytes / (workers * Math.ceil(inputBytes / (workers * 32 * MIB))));
}

function packWithin(sizes: number[], most: number): number[] {
  const starts = [0];
  let filled = 0;
  sizes.forEach((size, unit) => {
    if (filled > 0 && filled + size > most) {
      starts.push(unit);
      filled = 0;
    }
    filled += size;
  });
  return starts;
}

function packEvenly(sizes: number[], groups: number): number[] {
  const share = sizes.reduce((sum, size) => sum + size, 0) / groups;
  const starts = [0];
  let before = 0;
  sizes.forEach((size, unit) => {
    if (unit > 0 && starts.length < groups && before + size / 2 > share * starts.length) starts.push(unit);
    before += size;
  });
  return starts;
}

/** Packs neighbouring units into tasks. */
export function planTasks(spec: RunSpec, pass: AnyPass): unknown[][] {
  const sizes = pass.units.map((unit) => pass.size(unit));
  const bytes = sizes.map((size) => size.bytes);
  const seconds = sizes.map((size) => size.seconds);
  const allBytes = bytes.reduce((sum, size) => sum + size, 0);
  const allSeconds = seconds.reduce((sum, size) => sum + size, 0);
  const waves = Math.ceil(allSeconds / (spec.workers * LOCAL_TASK_SECONDS));
  const starts =
    pass.chunked || spec.host === "aws"
      ? packWithin(bytes, chunkBytesFor(spec, allBytes))
      : packEvenly(seconds, Math.min(spec.workers * waves, Math.ceil(allSeconds / LOCAL_LEAST_SECONDS)));
  return starts.map((start, task) => pass.units.slice(start, starts[task + 1]));
}
