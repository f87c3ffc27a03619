// A seeded sample of a regression's errors, from which its intervals are calibrated.
import { drawRows, seedFor } from "../../base/random.ts";
import { type ExampleBatch, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { pickDense } from "../../features/terms/dense.ts";
import { type Calibration, calibrate, type ErrorRows } from "../../models/intervals.ts";

/** With 10,000 test rows, the coverage of a 90% interval has a standard deviation of 0.3 points. */
const ROWS = { training: 5000, test: 10_000 };
const MAX_TERMS = 24;
/** A row holds its position, its error, its prediction, and then its terms. */
const [POSITION, ERROR, PREDICTION, FIRST_TERM] = [0, 1, 2, 3];

export interface ErrorPlan {
  seed: number;
  shares: { training: number; test: number };
  terms: number[];
}

/** Pieces that each hold some rows, one after another. */
export type ErrorSample = Record<"training" | "test", Float64Array[]>;

export function planErrors(seed: number, trainingRows: number, testRows: number, leadingTerms: number[]): ErrorPlan {
  return {
    seed: seedFor(seed, "intervals"),
    shares: { training: ROWS.training / trainingRows, test: ROWS.test / testRows },
    terms: leadingTerms.slice(0, MAX_TERMS),
  };
}

export function addErrors(
  sample: ErrorSample,
  plan: ErrorPlan,
  design: Design,
  batch: ExampleBatch,
  outputs: Float64Array,
) {
  const { seed, shares, terms } = plan;
  const { position, target, slots } = batch;
  const width = FIRST_TERM + terms.length;
  const denseTerms = terms.filter((term) => term < design.dense.length);
  for (const side of ["training", "test"] as const) {
    const ranges = batch.parts.filter(({ part }) => (part === TEST_PART) === (side === "test"));
    const rows = ranges.flatMap(({ start, end }) => drawRows(seed, shares[side], position, start, end));
    if (rows.length === 0) continue;
    const piece = new Float64Array(rows.length * width);
    const dense = pickDense(design, batch, denseTerms, rows);
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      piece[i * width + POSITION] = position[row];
      piece[i * width + ERROR] = target[row] - outputs[row];
      piece[i * width + PREDICTION] = outputs[row];
      for (let t = 0, picked = 0; t < terms.length; t++) {
        const slot = terms[t] < design.dense.length ? undefined : slots[terms[t] - design.dense.length];
        piece[i * width + FIRST_TERM + t] = slot ? slot.features[slot.codes[row]] : dense[picked++ * rows.length + i];
      }
    }
    sample[side].push(piece);
  }
}

export function mergeErrors(earlier: ErrorSample, later: ErrorSample): ErrorSample {
  return { training: earlier.training.concat(later.training), test: earlier.test.concat(later.test) };
}

/** In order of position, so that no sum depends on the chunks. */
function errorRows(pieces: Float64Array[], width: number): ErrorRows {
  const rows = pieces.flatMap((piece) =>
    Array.from({ length: piece.length / width }, (_, row) => ({ piece, start: row * width })),
  );
  rows.sort((a, b) => a.piece[a.start + POSITION] - b.piece[b.start + POSITION]);
  const column = (index: number) => {
    const values = new Float64Array(rows.length);
    for (let row = 0; row < rows.length; row++) values[row] = rows[row].piece[rows[row].start + index];
    return values;
  };
  return {
    errors: column(ERROR),
    inputs: Array.from({ length: width - PREDICTION }, (_, i) => column(PREDICTION + i)),
  };
}

export function calibrationOf(
  { training, test }: ErrorSample,
  { terms }: ErrorPlan,
  design: Design,
): Calibration | undefined {
  if (test.length === 0) return undefined;
  const width = FIRST_TERM + terms.length;
  return calibrate(errorRows(training, width), errorRows(test, width), terms, design.dense.length);
}
