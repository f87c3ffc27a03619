// A seeded sample of a regression's errors, from which its intervals are calibrated.
import { seedFor, uniformAt } from "../../base/random.ts";
import { type ExampleBatch, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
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
  const dense = new Float64Array(design.dense.length);
  for (const { part, start, end } of batch.parts) {
    const side = part === TEST_PART ? "test" : "training";
    const values: number[] = [];
    for (let row = start, share = shares[side]; row < end; row++) {
      if (uniformAt(seed, position[row]) >= share) continue;
      batch.dense(row, 1, dense, 1);
      values.push(position[row], target[row] - outputs[row], outputs[row]);
      for (const term of terms) {
        if (term < dense.length) values.push(dense[term]);
        else values.push(slots[term - dense.length].features[slots[term - dense.length].codes[row]]);
      }
    }
    if (values.length > 0) sample[side].push(Float64Array.from(values));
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
