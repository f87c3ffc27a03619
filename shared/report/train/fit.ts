import { count } from "../../base/words.ts";
import { factorDigits, hasLogLink } from "../../results/metrics.ts";
import type { History, ModelSummary, TrainResult } from "../../results/result.ts";
import { extent } from "../charts/axis.ts";
import { bars } from "../charts/bars.ts";
import { type Mark, type Point, plot, seriesColour, thinned } from "../charts/plot.ts";
import { capitalised, figure, percent, pValue, whole } from "../format.ts";
import { card, facts, table, wideCard } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import { dependenceCards } from "./dependence.ts";
import { featureLabel, modelLabel, type TrainedRun } from "./run.ts";

const MAX_PATHS = 8;
const MAX_POINTS = 300;

/** Beside the largest effect, a smaller share of it is rounding error. */
const NEGLIGIBLE = 1e-6;

function importanceCard({ charts, result: { model, log1p } }: TrainedRun): Content {
  const { importance } = charts;
  if (!importance) return false;
  const { measure } = importance;
  const largest = Math.max(...importance.features.map(({ value }) => Math.abs(value)));
  const features = importance.features.filter(({ value }) => Math.abs(value) > NEGLIGIBLE * largest);
  const body = table(features, [
    ["Feature", ({ name }) => named(featureLabel(charts, name)), "text"],
    bars(features, ({ value }) => value, { interval: ({ interval }) => interval }),
    ["Value", ({ value }) => figure(value, 3)],
  ]);
  const signed = model.classes?.length === 2 && model.coefficients !== undefined && !model.coefficientsOf;
  return card("What matters most", body, [
    `${capitalised(measure).replace(/\.$/, "")}.`,
    signed && html` A positive value favours ${named(model.classes?.[1] ?? "")}.`,
    log1p && " The model is of the logarithm of the target.",
    features.some(({ interval }) => interval) && " Lines are 95% intervals.",
  ]);
}

/** The 95% interval of a weight is this many standard errors to each side. */
const Z_95 = 1.959963984540054;

const factor = (weight: number) => figure(Math.exp(weight), factorDigits(weight));

function weightsMeaning({ log1p, target = "", model: { classes } }: TrainResult): Content {
  if (log1p) return html` The weights add up to the logarithm of 1 + ${named(target)}.`;
  return classes?.length === 2 && html` The weights add up to the log odds of ${named(classes[1])}.`;
}

function coefficientsCard({ charts, result }: TrainedRun): Content {
  const { coefficients, standardErrors, pValues, intercept = 0 } = result.model;
  if (!coefficients) return false;
  const own = (values: Record<string, number>, name: string) =>
    Object.hasOwn(values, name) ? values[name] : undefined;
  const leading = charts.importance?.features
    .map(({ name }) => name)
    .filter((name) => Object.hasOwn(coefficients, name));
  const rows = [...new Set([...(leading ?? []), ...Object.keys(coefficients)])];
  const isLog = hasLogLink(result);
  const factorRange = (name: string, error = Number.NaN) =>
    error > 0 ? [-Z_95, Z_95].map((z) => factor(coefficients[name] + z * error)).join(" to ") : "–";
  const body = table(rows, [
    ["Feature", (name) => named(featureLabel(charts, name)), "text"],
    isLog && ["Factor", (name) => factor(coefficients[name])],
    isLog && standardErrors && ["95% interval", (name) => factorRange(name, own(standardErrors, name))],
    ["Weight", (name) => figure(coefficients[name])],
    standardErrors && ["Standard error", (name) => figure(own(standardErrors, name), 3)],
    pValues && ["p", (name) => pValue(own(pValues, name))],
  ]);
  const { coefficientsOf } = result.model;
  const origin =
    coefficientsOf !== undefined &&
    `These belong to the best linear candidate (${modelLabel(coefficientsOf)}), not to the model that was kept. `;
  if (!isLog) {
    const note = result.model.intercept !== undefined && `The intercept is ${figure(intercept, 6)}.`;
    return card("Weights in the columns' own units", body, [origin, note, weightsMeaning(result)]);
  }
  return wideCard("Factors", body, [
    origin,
    `A prediction is ${figure(Math.exp(intercept))}, which is e to the intercept (${figure(intercept, 6)}), times `,
    result.exposure !== undefined && html`${named(result.exposure)}, times `,
    "the factor of each of its levels, times that of each number once for every unit of it. A factor is e to the weight.",
  ]);
}

function devianceCard({ deviance, nullDeviance, dispersion, degreesOfFreedom }: ModelSummary, loss?: string): Content {
  if (deviance === undefined || nullDeviance === undefined) return false;
  const body = facts([
    ["Deviance", figure(deviance, 6)],
    ["Deviance of the null model", figure(nullDeviance, 6)],
    ["Share explained", percent(1 - deviance / nullDeviance)],
    degreesOfFreedom !== undefined && ["Residual degrees of freedom", whole(degreesOfFreedom)],
    dispersion !== undefined && ["Dispersion", figure(dispersion)],
  ]);
  return card("Deviance and dispersion", body, [
    "On the training rows. The null model is the best constant. The dispersion is Pearson's estimate.",
    loss === "poisson" &&
      " Poisson counts have a dispersion of 1, and the standard errors take that for granted. Above 1, they are too small by its square root.",
  ]);
}

const line = (xs: (index: number) => number, ys: number[]) =>
  thinned(
    ys.map((y, index): Point => [xs(index), y]),
    MAX_POINTS,
  );

function largestPaths(weights: Record<string, number[]>, xs: (index: number) => number): Mark[] {
  const paths = Object.entries(weights).map(([name, path]) => ({
    name,
    path,
    size: Math.max(...extent(path).map(Math.abs)),
  }));
  return paths
    .sort((a, b) => b.size - a.size)
    .slice(0, MAX_PATHS)
    .map(({ name, path }, index) => ({
      kind: "line",
      points: line(xs, path),
      colour: seriesColour(index),
      label: named(name, 30),
    }));
}

function historyCards({ loss, validationLoss, weights }: History, { converged, params }: ModelSummary): Content {
  if (loss.length < 2) return false;
  const step = (index: number) => index + 1;
  const steps = { label: "Step", unit: "whole" } as const;
  const [low, high] = extent([...loss, ...(validationLoss ?? [])]);
  const losses: Mark[] = [{ kind: "line", points: line(step, loss), label: validationLoss && "training" }];
  if (validationLoss)
    losses.push({ kind: "line", points: line(step, validationLoss), colour: seriesColour(1), label: "validation" });
  if (params.trees !== undefined) {
    const curve = plot({ ...steps, label: "Trees" }, { label: "Loss", log: low > 0 && high > 100 * low }, losses);
    return card("Learning curve", curve, [
      `The final fit has ${count(loss.length, "tree")}, and gives the training loss.`,
      validationLoss && " The validation loss comes from the fits that held rows out.",
    ]);
  }
  const paths = largestPaths(weights, step);
  return [
    card("Loss by step", plot(steps, { label: "Loss", log: low > 0 && high > 100 * low }, losses), [
      `The final fit took ${count(loss.length, "step")}`,
      converged ? " and met its tolerance." : ".",
    ]),
    card(
      "Weights by step",
      paths.length > 0 && plot(steps, { label: "Weight on the scaled feature" }, paths),
      "The largest weights.",
    ),
  ];
}

function pathCard({ charts: { path }, result: { model } }: TrainedRun): Content {
  if (!path || path.lambda.filter((lambda) => lambda > 0).length < 2) return false;
  const paths = largestPaths(path.weights, (index) => path.lambda[index]);
  const range = extent(paths.flatMap(({ points }) => points.map(([, weight]) => weight)));
  const chosen: Mark = { kind: "guide", points: range.map((weight) => [Number(model.params.lambda), weight]) };
  const chart = plot({ label: "Penalty (lambda)", log: true }, { label: "Standardised weight" }, [chosen, ...paths]);
  return card(
    "Weights against the penalty",
    paths.length > 0 && chart,
    "The largest weights. The dashed line is the chosen penalty.",
  );
}

export function fitCards(run: TrainedRun): Content {
  const { history, model } = run.result;
  const { dependence } = run.charts;
  return [
    importanceCard(run),
    dependence && dependenceCards(dependence),
    devianceCard(model, run.result.loss?.name),
    coefficientsCard(run),
    history && historyCards(history, model),
    pathCard(run),
  ];
}
