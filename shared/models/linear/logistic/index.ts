import type { Rounds } from "../../../pass/rounds.ts";
import type { Fitted } from "../../learner.ts";
import type { Experiment } from "../settings.ts";
import { describe, listing, type ScoreFold } from "../wide/describe.ts";
import { classNames } from "../wide/geometry.ts";
import { columnWeights, linesOf } from "../wide/lines.ts";
import { type Searched, search } from "../wide/search.ts";
import { infer } from "./inference.ts";
import { newtonMethod } from "./narrow.ts";
import type { LogisticPredictor } from "./scorer.ts";

const scoreFold: ScoreFold = ({ loss, correct, weight }) => ({ logLoss: loss / weight, accuracy: correct / weight });

/** One output's weights, with Wald's tests if there are `errors`. */
async function estimates(searched: Searched, weights: Float64Array, errors: Float64Array | undefined, output: number) {
  const named = listing(searched, weights, output);
  const line = { intercept: weights[output], coefficients: named((place) => weights[place]) };
  if (!errors) return line;
  const { tPValue } = await import("../../../summaries/significance.ts");
  const z = (place: number) => weights[place] / errors[place];
  const pValue = (place: number) => tPValue(z(place), Infinity);
  return {
    ...line,
    standardErrors: named((place) => errors[place]),
    tValues: named(z),
    pValues: named(pValue),
    ...(errors[output] > 0 && { interceptStandardError: errors[output], interceptPValue: pValue(output) }),
  };
}

export async function fitLogistic(rounds: Rounds, experiment: Experiment): Promise<Fitted<LogisticPredictor>> {
  const { lambda, l1Ratio: ratios = [0] } = experiment.config.model;
  const classes = classNames(experiment);
  const searched = await search(rounds, experiment, {
    loss: classes.length > 2 ? "softmax" : "logistic",
    penalties: ratios.map((l1Ratio) => ({ type: "logistic", l1Ratio, lambda })),
    secondOrder: newtonMethod,
  });
  const { site, winner, solution } = searched;
  const weights = columnWeights(site, winner.final, solution.weights);
  const { errors, warnings } = infer(searched);
  const described = await describe(rounds, searched, { weights, errors, scoreFold });
  const lines = linesOf(site, winner.final, weights);
  const each = await Promise.all(lines.map((_, output) => estimates(searched, weights, errors, output)));
  const own = each.length === 1 ? each[0] : { byClass: Object.fromEntries(classes.map((name, k) => [name, each[k]])) };
  return {
    ...described,
    predictor: { kind: "logistic", lines },
    summary: { ...described.summary, classes, ...own },
    warnings: [...warnings, ...described.warnings],
  };
}
