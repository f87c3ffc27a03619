import { count, quote } from "../../base/words.ts";
import { byFeatureName, reportedPlaces } from "../../features/coefficients.ts";
import { sparseRanges } from "../../features/experiment.ts";
import { regressionLoss } from "../../losses/settings.ts";
import { componentCount, cumulativeShares, reducedPcaWarnings } from "../../moments/basis.ts";
import type { ModelSummary } from "../../results/result.ts";
import { alongAxis } from "../../search/candidates.ts";
import { edgeWarnings } from "../../search/edges.ts";
import type { Fitted } from "../learner.ts";
import { chartsOf } from "./charts.ts";
import { classNames, columnNames, type FinalFit, sentences, targetUnits } from "./final-fit.ts";
import { importanceOf } from "./importance.ts";
import type { LinearPredictor } from "./predictor.ts";
import { isSquared } from "./settings.ts";

/** A feature of the saved design that no training row had gets the weight 0. */
function predictorOf({ experiment, features, outputs, weights }: FinalFit): LinearPredictor {
  const { design, final } = experiment;
  const [dense, ranges] = [final.dense.length, sparseRanges(design, final)];
  const lines = Array.from({ length: outputs }, (_, k) => {
    const own = new Float64Array(ranges.reduce((sum, [, width]) => sum + width, dense));
    let [j, place] = [0, dense];
    for (; j < dense; j++) own[j] = weights[(1 + j) * outputs + k];
    for (const [first, width] of ranges) {
      for (; features[j] < first + width; j++) own[place + features[j] - first] = weights[(1 + j) * outputs + k];
      place += width;
    }
    return { intercept: weights[k], weights: own };
  });
  if (experiment.task === "classification") return { kind: "logistic", lines };
  const { model } = experiment.config;
  return { kind: "linear", ...lines[0], ...(!isSquared(model) && { loss: regressionLoss(model) }) };
}

/** One output's coefficients in the target's units, with their tests if there are standard errors. */
async function estimatesOf({ experiment, features, outputs, weights, errors, references }: FinalFit, output: number) {
  const { scale, shift } = targetUnits(experiment);
  const own =
    outputs === 1 && scale === 1
      ? weights.subarray(1)
      : new Float64Array(features.length).map((_, j) => weights[(1 + j) * outputs + output] * scale);
  const listed = reportedPlaces(own).filter((j) => !references.includes(1 + j));
  const named = (places: number[], value: (j: number) => number) =>
    byFeatureName(experiment.design, features, places, value);
  const intercept = weights[output] * scale + shift;
  // Adding 0 turns -0 into 0.
  const estimates = { intercept, coefficients: named(listed, (j) => own[j] + 0) };
  if (!errors) return estimates;
  const { tPValue } = await import("../../summaries/significance.ts");
  const errorOf = (j: number) => errors.values[(1 + j) * outputs + output] * scale;
  // A perfect fit has errors of 0, and so no t values.
  const pValue = (value: number, error: number) =>
    error > 0 ? tPValue(value / error, errors.degrees) : Number(value === 0);
  const [estimated, inexact] = [listed.filter((j) => errorOf(j) >= 0), listed.filter((j) => errorOf(j) > 0)];
  const interceptStandardError = errors.values[output] * scale;
  return {
    ...estimates,
    standardErrors: named(estimated, errorOf),
    tValues: named(inexact, (j) => own[j] / errorOf(j) + 0),
    pValues: named(estimated, (j) => pValue(own[j], errorOf(j))),
    ...(interceptStandardError >= 0 && {
      interceptStandardError,
      interceptPValue: pValue(intercept, interceptStandardError),
    }),
  };
}

function varianceKept({ basis, coordinates, outputs }: FinalFit): number | undefined {
  return basis?.pca && (cumulativeShares(basis.pca.variances)[coordinates.length / outputs - 1] ?? 0);
}

async function summaryOf(fit: FinalFit): Promise<ModelSummary> {
  const classes = classNames(fit.experiment);
  const each = await Promise.all(Array.from({ length: fit.outputs }, (_, output) => estimatesOf(fit, output)));
  return {
    ...{ type: fit.setting.type, params: fit.setting.params, ...(classes.length > 0 && { classes }) },
    ...(each.length > 1 ? { byClass: Object.fromEntries(classes.map((name, k) => [name, each[k]])) } : each[0]),
    importance: importanceOf(fit),
    varianceKept: varianceKept(fit),
  };
}

function explanationOf(fit: FinalFit): string[] {
  const { setting, coordinates, outputs, features, references } = fit;
  const share = varianceKept(fit);
  const kind = outputs > 1 ? "weight" : share === undefined ? "feature" : "component";
  return sentences(
    share !== undefined &&
      `The model uses ${count(coordinates.length / outputs, "principal component")} of ` +
        `${count(features.length, "feature")}, with ${(100 * share).toFixed(1)}% of their variance.`,
    setting.lambda * setting.l1Ratio > 0 &&
      `The L1 penalty keeps ${coordinates.filter((weight) => weight !== 0).length} of ${count(coordinates.length, kind)}.`,
    references.length > 0 &&
      `A level's weight is its difference from the commonest level: ${columnNames(fit, references)}.`,
  );
}

function gridWarnings({ candidates, best, metric, setting, basis }: FinalFit): string[] {
  const variances = basis?.pca?.variances ?? new Float64Array(0);
  const { r2 } = best.score;
  const isStrongest = alongAxis(candidates, best, "lambda").every(({ params }) => +params.lambda <= setting.lambda);
  // A default path has levelled off once a step gains less than 0.001 of R2, or else of the loss.
  const onDefaultPath =
    isStrongest && r2 < 0.01
      ? { minGain: 0, advice: "The features predict next to nothing." }
      : { minGain: 1e-3 / (1 - (r2 ?? 0)) };
  return edgeWarnings(candidates, best, metric, {
    lambda: { limits: [0], ...(setting.automatic ? onDefaultPath : { minGain: 0 }) },
    l1Ratio: { limits: [0, 1], linked: setting.automatic ? ["lambda"] : [] },
    learningRate: {},
    iterations: { limits: [1] },
    pca: { key: "features.pca", limits: [1, variances.length], size: (pca) => componentCount(variances, pca) },
  });
}

type Extras = Partial<Omit<Fitted<LinearPredictor>, "summary" | "predictor">> & { summary: Partial<ModelSummary> };

/** The result of a fit, with what its solver has to add. */
export async function describe(fit: FinalFit, extras: Extras): Promise<Fitted<LinearPredictor>> {
  const { experiment, candidates, metric, basis, constants, isTargetConstant } = fit;
  const target = quote(experiment.source.rows.target?.column ?? "");
  return {
    ...{ ...extras, candidates, metric, predictor: predictorOf(fit) },
    summary: { ...(await summaryOf(fit)), ...extras.summary },
    charts: { ...(await chartsOf(fit)), ...extras.charts },
    explanation: [...(extras.explanation ?? []), ...explanationOf(fit)],
    warnings: sentences(
      isTargetConstant && `The target ${target} is constant in the training rows, so there is nothing to learn.`,
      ...(basis ? reducedPcaWarnings(basis, experiment.config.features.pca ?? []) : []),
      constants.length > 0 &&
        `Constant in the training rows, and so of no use to the model: ${columnNames(fit, constants)}.`,
      ...(extras.warnings ?? []),
      ...(isTargetConstant ? [] : gridWarnings(fit)),
    ),
  };
}
