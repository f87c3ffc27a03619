import { LEAF_SCRATCH_BYTES, SET_BYTES, SPLIT_BYTES } from "./tree.ts";

/** Rows are scored in chunks of this many. It is no power of two, so that a row's outputs do not share a cache set. */
export const CHUNK_ROWS = 1984;
/** As in `assembly/lib/trees/sums.ts`. */
export const FEATURE_BYTES = 4096 + 320;
/** Nine floats and a set, as `assembly/lib/trees/splitting.ts` writes them. */
export const CANDIDATE_BYTES = 72 + SET_BYTES;
/** The leaves' sums over all rows are taken in up to this many parts, whatever the number of threads. */
export const LEAF_SUM_PARTS = 64;
/** The gradient, the curvature and the rows, as `sumByLeaf` writes them. */
export const LEAF_SUM_BYTES = 32;
/** A histogram's count of rows has 27 bits. */
export const MAX_TRAINER_ROWS = 2 ** 27 - 1;
/** Nearly all that 32-bit addresses reach. */
export const MAX_TRAINER_BYTES = 2 ** 32 - 2 ** 20;

export interface TrainerShape {
  features: number;
  outputs: number;
  /** The most rows that it will hold. */
  trainingRows: number;
  validationRows: number;
  weighted: boolean;
  maxLeaves: number;
  /** How many leaves can keep their histograms. At least 2. */
  histograms: number;
  threads: number;
}

export function histogramBytes(features: number): number {
  return features * FEATURE_BYTES;
}

/** Rows that are gathered at once: enough to repay the loading of a histogram into the nearest cache. */
export function stagedRows(features: number): number {
  return Math.max(256, Math.min(2048, Math.floor(2 ** 19 / features)));
}

export const inWholeChunks = (rows: number) => Math.ceil(rows / CHUNK_ROWS) * CHUNK_ROWS;

/** Where everything lies in a trainer's memory. Every thread works out the same addresses. */
export function layOutTrainer(shape: TrainerShape) {
  const { features, outputs, trainingRows, validationRows, weighted, maxLeaves, histograms, threads } = shape;
  let end = 1024;
  // A line of slack lets vector loads run past an array's end.
  const take = (bytes: number) => {
    const start = end;
    end += 64 * Math.ceil(bytes / 64) + 64;
    return start;
  };
  const rowSet = (rows: number) => ({
    stride: inWholeChunks(rows),
    columns: take(features * inWholeChunks(rows)),
    ranges: take((2 * features * inWholeChunks(rows)) / CHUNK_ROWS),
    scores: take(8 * outputs * inWholeChunks(rows)),
    targets: take(8 * rows),
    weights: weighted ? take(8 * rows) : 0,
  });
  const at = {
    splits: take(maxLeaves * SPLIT_BYTES),
    values: take(8 * maxLeaves),
    leafSums: take(LEAF_SUM_PARTS * maxLeaves * LEAF_SUM_BYTES),
    set: take(SET_BYTES),
    features: take(4 * features),
    candidates: take(2 * features * CANDIDATE_BYTES),
    threads: Array.from({ length: threads }, () => ({
      histogram: take(histogramBytes(features)),
      staged: take(stagedRows(features) * features),
      pairs: take(8 * stagedRows(features)),
      sums: take(16 * stagedRows(features)),
      gradients: take(8 * outputs * CHUNK_ROWS),
      curvatures: take(8 * outputs * CHUNK_ROWS),
      leaves: take(2 * CHUNK_ROWS),
      scratch: take(LEAF_SCRATCH_BYTES),
    })),
    histograms: take(histograms * histogramBytes(features)),
    training: rowSet(trainingRows),
    validation: rowSet(validationRows),
    rows: take(features * trainingRows),
    labels: take(trainingRows),
    terms: take(8 * outputs * trainingRows),
    list: take(4 * trainingRows),
    spareList: take(4 * inWholeChunks(trainingRows)),
  };
  return { ...at, end };
}

export type TrainerLayout = ReturnType<typeof layOutTrainer>;

export function trainerBytes(shape: TrainerShape): number {
  return layOutTrainer(shape).end;
}
