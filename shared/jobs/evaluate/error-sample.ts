// A seeded sample of a regression's errors, from which its intervals are calibrated.

import { seedFor } from "../../base/random.ts";
import { type ExampleBatch, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { pickRows } from "../../features/terms/slots.ts";
import { pickTerms } from "../../features/terms/values.ts";
import { drawRows } from "../../kernels/rows.ts";
import { type Calibration, calibrate, type ErrorRows } from "../../models/intervals.ts";
import { joinPieces, pieceOf } from "./pieces.ts";

/** With 10,000 test rows, the coverage of a 90% interval has a standard deviation of 0.3 points. */
const ROWS = { training: 5000, test: 10_000 };
const MAX_TERMS = 24;
/** The columns of a piece: the rows' positions, errors and predictions, and then the terms. */
const [ERROR, PREDICTION, FIRST_TERM] = [1, 2, 3];

export interface ErrorPlan {
  seed: number;
  shares: { training: number; test: number };
  terms: number[];
}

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
  const { position, target } = batch;
  const firstTest = batch.parts.find(({ part }) => part === TEST_PART)?.start ?? batch.rows;
  const sides = [
    ["training", 0, firstTest],
    ["test", firstTest, batch.rows],
  ] as const;
  for (const [side, start, end] of sides) {
    const rows = drawRows(seed, shares[side], position, start, end);
    if (rows.length === 0) continue;
    const predictions = pickRows(outputs, rows);
    const errors = pickRows(target, rows).map((actual, i) => actual - predictions[i]);
    sample[side].push(pieceOf([pickRows(position, rows), errors, predictions, pickTerms(design, batch, terms, rows)]));
  }
}

export function mergeErrors(earlier: ErrorSample, later: ErrorSample): ErrorSample {
  return { training: earlier.training.concat(later.training), test: earlier.test.concat(later.test) };
}

function errorRows(pieces: Float64Array[], width: number): ErrorRows {
  const column = joinPieces(pieces, width);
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
