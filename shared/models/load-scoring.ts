import { InputError } from "../base/errors.ts";
import { count, quote } from "../base/words.ts";
import type { FeatureBatch } from "../features/batch.ts";
import type { Design } from "../features/design.ts";
import { toOriginalUnits } from "../features/rows/target.ts";
import { termValues } from "../features/terms/values.ts";
import { designReader } from "../features/transform.ts";
import { hasLogLink } from "../results/metrics.ts";
import type { Batch } from "../table/types.ts";
import { type ColumnContributions, columnExplainer } from "./contributions.ts";
import { intervalsAt } from "./intervals.ts";
import type { Learner, Predictor, SavedModel } from "./learner.ts";
import { learnerOfKind } from "./registry.ts";

export interface ScoringOptions {
  /** Two classes: positive from this probability. */
  threshold?: number;
  /** Regression: the share of rows that the bounds should cover. */
  interval?: number;
  explain?: boolean;
}

export interface Predictions {
  /** For each row: the target in its original units, the index of the class, or the cluster. */
  values: Float64Array;
  /** Of class `k` for row `r`, at `k * rows + r`. */
  probabilities?: Float64Array;
  bounds?: { lower: Float64Array; upper: Float64Array };
  contributions?: ColumnContributions;
  /** The first row whose exposure or offset cannot be used, which has no valid prediction. */
  invalid?: InvalidOffset;
}

export interface InvalidOffset {
  row: number;
  /** Such as `The exposure "Years" is 0`. */
  problem: string;
  remedy: string;
}

/** A saved model, ready to go from columns to predictions by the code that evaluated it. */
export interface Scoring {
  /** The training data's columns that `score` reads. */
  needed: SavedModel["columns"];
  classes: string[] | undefined;
  score(batch: Batch): Predictions;
}

export function learnerOf({ kind }: Predictor): Learner {
  const learner = learnerOfKind(kind);
  if (!learner) throw new InputError(`This bucketfit has no model of the kind ${quote(kind)}. Upgrade it.`);
  return learner;
}

/** The first of equals wins. */
function likeliest(probabilities: Float64Array, rows: number, classes: number): Float64Array {
  const best = new Float64Array(rows);
  for (let k = 1; k < classes; k++) {
    for (let row = 0; row < rows; row++) {
      if (probabilities[k * rows + row] > probabilities[best[row] * rows + row]) best[row] = k;
    }
  }
  return best;
}

function invalidOffset(design: Design, { offset, exposure }: FeatureBatch): InvalidOffset | undefined {
  const row = offset?.findIndex((value) => !Number.isFinite(value)) ?? -1;
  if (!offset || row < 0) return undefined;
  const [role, column, value, remedy] =
    exposure && !(exposure[row] > 0 && exposure[row] < Infinity)
      ? ["exposure", design.exposure, exposure[row], "Give a number above zero: 1 predicts the rate for one unit."]
      : ["offset", design.offset, offset[row], "Give a finite number: 0 adds nothing."];
  return { row, problem: `The ${role} ${quote(column ?? "")} is ${Number.isNaN(value) ? "missing" : value}`, remedy };
}

/** Such as "predicts 3 classes". */
export function describeOutput({ target }: SavedModel): string {
  if (!target) return "assigns clusters";
  return target.kind === "class" ? `predicts ${count(target.classes.length, "class", "classes")}` : "predicts a number";
}

function boundsFor(model: SavedModel, share: number) {
  const { target, design, predictor, training } = model;
  if (target?.kind !== "number") {
    throw new InputError(`interval is for regression, but this model ${describeOutput(model)}. Leave it out.`);
  }
  const calibration = training?.calibration;
  if (!calibration) {
    throw new InputError(
      training
        ? "Intervals are calibrated on test rows, and this model had none. Train it again with split.test above 0."
        : "This model was saved by an earlier version, without the calibration that intervals need. Train it again.",
    );
  }
  const intervals = intervalsAt(calibration, share);
  const min = hasLogLink(predictor) ? 0 : -Infinity;
  const inUnits = (values: Float64Array) => values.map((value) => toOriginalUnits(target, Math.max(min, value)));
  return (batch: FeatureBatch, outputs: Float64Array) => {
    const { lower, upper } = intervals([outputs, ...termValues(design, batch, calibration.terms)]);
    return { lower: inUnits(lower), upper: inUnits(upper) };
  };
}

function explainerFor(model: SavedModel, needed: Scoring["needed"]) {
  const explainer = learnerOf(model.predictor).explainer?.(model.predictor, model.design);
  if (!explainer)
    throw new InputError(`The predictions of a ${model.type} model cannot be explained. Leave explain out.`);
  const names = needed.map(({ name }) => name);
  return columnExplainer(model, names, explainer);
}

/** It refuses options that do not apply to the model. */
export function openScoring(model: SavedModel, { threshold, interval, explain }: ScoringOptions = {}): Scoring {
  const { design, columns, predictor, target } = model;
  const scorer = learnerOf(predictor).scorer(predictor, design);
  const { needed, features } = designReader(design, columns);
  const classes = target?.kind === "class" ? target.classes : undefined;
  if (threshold !== undefined && classes?.length !== 2) {
    throw new InputError(`threshold is for two classes, but this model ${describeOutput(model)}. Leave it out.`);
  }
  const bounds = interval === undefined ? undefined : boundsFor(model, interval);
  const explainer = explain ? explainerFor(model, needed) : undefined;

  function predict(batch: FeatureBatch): Predictions {
    const { rows } = batch;
    const outputs = scorer(batch);
    if (classes) {
      const probabilities = outputs.subarray(0, classes.length * rows);
      if (threshold === undefined) return { values: likeliest(probabilities, rows, classes.length), probabilities };
      return { values: probabilities.subarray(rows).map((positive) => Number(positive >= threshold)), probabilities };
    }
    const values = outputs.slice(0, rows);
    const predictions = { values, bounds: bounds?.(batch, values) };
    if (target?.kind === "number")
      for (let row = 0; row < rows; row++) values[row] = toOriginalUnits(target, values[row]);
    return predictions;
  }

  return {
    needed,
    classes,
    score(rows) {
      const batch = features(rows);
      const predictions = predict(batch);
      predictions.invalid = invalidOffset(design, batch);
      predictions.contributions = explainer?.(batch, predictions.values);
      return predictions;
    },
  };
}
