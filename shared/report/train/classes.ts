import { sum } from "d3-array";
import type { ClassCurves, ClassMetrics } from "../../results/classes.ts";
import { heatMap } from "../charts/heat.ts";
import { type Mark, type Point, plot, thinned } from "../charts/plot.ts";
import { decimals, percent, whole } from "../format.ts";
import { card, table, wideCard } from "../layout.ts";
import { type Content, html, named } from "../markup.ts";
import type { ScoredRun } from "./run.ts";

const MAX_CLASSES = 20;

function curveCards(
  { roc, pr, calibration }: ClassCurves,
  metrics: ClassMetrics,
  side: string,
  positive: Content,
): Content {
  const share = (label: string) => ({ label, domain: [0, 1] as [number, number] });
  const line = (points: Point[]): Mark => ({ kind: "line", points: thinned(points, 500) });
  const guide = (left: number, right: number): Mark => ({
    kind: "guide",
    points: [
      [0, left],
      [1, right],
    ],
  });
  const positives = sum(metrics.confusion[1]) / sum(metrics.confusion.flat());
  const rates = roc.map((point): Point => [point.falsePositiveRate, point.truePositiveRate]);
  const bins = calibration.map(({ predicted, observed }): Point => [predicted, observed]);
  return [
    card(
      "ROC curve",
      roc.length > 1 && plot(share("False positive rate"), share("True positive rate"), [guide(0, 1), line(rates)]),
      html`AUC ${decimals(metrics.auc)} on the ${side} rows, where ${positive} is positive. Guessing gives the dashed line.`,
    ),
    card(
      "Precision and recall",
      pr.length > 1 &&
        plot(share("Recall"), share("Precision"), [
          guide(positives, positives),
          line(pr.map(({ recall, precision }) => [recall, precision])),
        ]),
      html`PR AUC ${decimals(metrics.prAuc)} for ${positive}. The dashed line is the share of that class, ${percent(positives)}.`,
    ),
    card(
      "Calibration",
      bins.length > 0 &&
        plot(share("Predicted probability"), share("Observed share of positives"), [
          guide(0, 1),
          line(bins),
          { kind: "markers", points: bins },
        ]),
      html`Probabilities of ${positive} that mean what they say lie on the dashed line.`,
    ),
  ];
}

function confusionCard(classes: string[], { confusion }: ClassMetrics, side: string): Content {
  const support = confusion.map((row) => sum(row));
  const shown = [...classes.keys()]
    .sort((a, b) => support[b] - support[a])
    .slice(0, MAX_CLASSES)
    .sort((a, b) => a - b);
  const labels = shown.map((index) => named(classes[index], shown.length > 4 ? 16 : 30));
  const chart = heatMap({
    rowTitle: "Actual",
    columnTitle: "Predicted",
    rows: labels,
    columns: labels,
    cell(row, column) {
      const rows = confusion[shown[row]][shown[column]];
      return { text: whole(rows), heat: rows / support[shown[row]] };
    },
  });
  return (shown.length > 7 ? wideCard : card)("Confusion matrix", chart, [
    `Counts of ${side} rows, shaded by their share of the actual class.`,
    shown.length < classes.length && ` The commonest ${shown.length} of ${classes.length} classes are shown.`,
  ]);
}

function perClassCard(classes: string[], { perClass, bestThreshold: best }: ClassMetrics): Content {
  const rows = classes.filter((name) => Object.hasOwn(perClass, name)).map((name) => [name, perClass[name]] as const);
  const body = table(rows, [
    ["Class", ([name]) => named(name), "text"],
    ["Precision", ([, { precision }]) => decimals(precision)],
    ["Recall", ([, { recall }]) => decimals(recall)],
    ["F1", ([, { f1 }]) => decimals(f1)],
    ["Rows", ([, { support }]) => whole(support)],
  ]);
  const note =
    best &&
    html`These use a threshold of 0.5. The one with the best training F1 is ${decimals(best.threshold)}: it gives ${named(classes[1], 40)} precision ${decimals(best.precision)}, recall ${decimals(best.recall)} and F1 ${decimals(best.f1)}.`;
  return card("Each class", body, note);
}

export function classCards({ metrics, side, classes = [], charts: { curves } }: ScoredRun): Content {
  if (!("confusion" in metrics)) return false;
  return [
    curves && curveCards(curves, metrics, side, named(classes[1] ?? "", 40)),
    confusionCard(classes, metrics, side),
    perClassCard(classes, metrics),
  ];
}
