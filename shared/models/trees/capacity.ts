import { InputError } from "../../base/errors.ts";
import { count } from "../../base/words.ts";
import {
  histogramBytes,
  MAX_TRAINER_BYTES,
  MAX_TRAINER_ROWS,
  type TrainerShape,
  trainerBytes,
} from "../../kernels/trees/layout.ts";
import type { Role } from "../../kernels/trees/rows.ts";

const MIB = 2 ** 20;
/** That of the default function on AWS. A laptop takes no more unless told to, so that both hold the same rows. */
const DEFAULT_TASK_BYTES = 3008 * MIB;
/** What a trainer needs beside its kernel's memory: the runtime, the blocks being read, the levels and the trees. */
const reserveOf = (taskBytes: number) => Math.min(768 * MIB, 160 * MIB + taskBytes / 4);
const HISTOGRAM_BYTES = { leaves: 192 * MIB, threads: 64 * MIB };
/** More threads than this mostly wait for memory and for each other. */
const MAX_THREADS = 16;
/** The cells of bins that make another thread worth its start. */
const THREAD_CELLS = 100_000;
/** Where rows do not fit, the most that validation gets of a trainer. */
const VALIDATION = { share: 0.2, rows: 1_000_000 };
export const MIN_ROWS_IN_MEMORY = 100;

export type TableShape = Pick<TrainerShape, "features" | "outputs" | "weighted" | "maxLeaves">;

export function trainerShape(table: TableShape, rows: Record<Role, number>, threads = MAX_THREADS): TrainerShape {
  const fitting = (bytes: number) => Math.floor(bytes / histogramBytes(table.features));
  const useful = Math.floor((rows.training * table.features) / THREAD_CELLS);
  return {
    ...table,
    trainingRows: rows.training,
    validationRows: rows.validation,
    histograms: Math.max(2, Math.min(table.maxLeaves, fitting(HISTOGRAM_BYTES.leaves))),
    threads: Math.max(1, Math.min(threads, MAX_THREADS, useful, fitting(HISTOGRAM_BYTES.threads))),
  };
}

/** All the memory of a task that holds this many rows. */
export function taskBytes(table: TableShape, rows: number): number {
  const kernelBytes = trainerBytes(trainerShape(table, { training: rows, validation: 0 }));
  return kernelBytes + reserveOf((kernelBytes + 160 * MIB) / 0.75);
}

/** The most rows that one trainer holds. Rows of a sample always have weights, and so take more room. */
export function rowsThatFit(table: TableShape, hostBytes: number, rowsInMemory: number | undefined): number {
  const allowed = Math.min(hostBytes, rowsInMemory === undefined ? DEFAULT_TASK_BYTES : Infinity);
  const room = Math.min(MAX_TRAINER_BYTES, allowed - reserveOf(allowed));
  let [low, high] = [0, MAX_TRAINER_ROWS];
  while (low < high) {
    const rows = Math.ceil((low + high) / 2);
    if (trainerBytes(trainerShape(table, { training: rows, validation: 0 })) <= room) low = rows;
    else high = rows - 1;
  }
  if (low >= MIN_ROWS_IN_MEMORY) return Math.min(low, rowsInMemory ?? Infinity);
  throw new InputError(
    `Trees on ${count(table.features, "feature")} do not fit in a trainer's ${Math.floor(allowed / MIB)} MB. ` +
      "Leave out columns with features.exclude, or use a linear model.",
  );
}

/** How a trainer that cannot hold all of a fit's rows shares out its room. */
export function sampleSizes(rows: Record<Role, number>, capacity: number): Record<Role, number> {
  const validation = Math.min(rows.validation, VALIDATION.rows, Math.floor(VALIDATION.share * capacity));
  return { training: Math.min(rows.training, capacity - validation), validation };
}
