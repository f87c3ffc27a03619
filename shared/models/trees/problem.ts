import type { ExampleBatch } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { ExampleSource, FitParts } from "../../features/experiment.ts";
import type { BinnedRows, Role } from "../../kernels/trees/rows.ts";
import type { LossSpec } from "../../losses/index.ts";
import type { Ref } from "../../pass/task.ts";
import { binRows, type FittedFeature, innerFolds } from "./binning.ts";
import type { Units } from "./booster.ts";

/** What all trainings of a run share. */
export interface Problem {
  source: ExampleSource;
  loss: LossSpec;
  /** By dense term: 1 or -1 where the score may only rise or only fall with it, else 0. */
  directions: number[];
}

/** A fit whose bins are decided. */
export interface BinnedFit extends FitParts {
  features: Ref<FittedFeature[]>;
  /** The most rows that it has in each role. */
  rows: Record<Role, number>;
  units: Units;
  classWeights?: number[];
}

export const outputsOf = (loss: LossSpec) => (loss.name === "softmax" ? loss.classes : 1);

type Column = Uint8Array | Uint16Array | Float64Array;

/** These rows of each of the equally long columns that lie end to end in `all`. */
export function pickRows<Values extends Column>(all: Values, columns: number, rows: Uint32Array): Values {
  const picked = new (all.constructor as new (length: number) => Values)(columns * rows.length);
  for (let column = 0; column < columns; column++) {
    const [from, to] = [(column * all.length) / columns, column * rows.length];
    for (let i = 0; i < rows.length; i++) picked[to + i] = all[from + rows[i]];
  }
  return picked;
}

export function pickBinned({ bins, scores, targets, weights }: BinnedRows, rows: Uint32Array): BinnedRows {
  return {
    bins: pickRows(bins, bins.length / targets.length, rows),
    scores: pickRows(scores, scores.length / targets.length, rows),
    targets: pickRows(targets, 1, rows),
    weights: weights && pickRows(weights, 1, rows),
  };
}

/** Turns some rows of a batch, at least one, into a trainer's rows. Their scores are their offsets. */
export function rowBinner({ source, loss }: Problem, fit: BinnedFit, design: Design, features: FittedFeature[]) {
  const foldOf = innerFolds(source.rows.seed);
  const hasStatistics = features.some((feature) => feature.outOfFold);

  function weightsOf(batch: ExampleBatch, role: Role, rows: Uint32Array): Float64Array | undefined {
    const classWeights = role === "training" ? fit.classWeights : undefined;
    if (!batch.weight && !classWeights) return undefined;
    const weights = new Float64Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      const own = (batch.weight ? batch.weight[rows[i]] : 1) * (classWeights ? classWeights[batch.target[rows[i]]] : 1);
      weights[i] = own / fit.units.weight;
    }
    return weights;
  }

  return (batch: ExampleBatch, role: Role, rows: Uint32Array): BinnedRows => {
    const ranges = batch.parts.filter(({ part }) => fit[role].includes(part));
    const [start, end] = [ranges[0].start, ranges[ranges.length - 1].end];
    const folds = role === "training" && hasStatistics ? new Uint8Array(end - start) : undefined;
    for (let i = 0; folds && i < folds.length; i++) folds[i] = foldOf(batch.position[start + i]);
    const bins = binRows(features, design, batch, { start, end, folds });
    const isWholeRange = ranges.length === 1 && rows.length === end - start;
    return {
      bins: isWholeRange
        ? bins
        : pickRows(
            bins,
            features.length,
            rows.map((row) => row - start),
          ),
      scores: batch.offset ? pickRows(batch.offset, 1, rows) : new Float64Array(outputsOf(loss) * rows.length),
      targets: pickRows(batch.target, 1, rows),
      weights: weightsOf(batch, role, rows),
    };
  };
}
