import { count } from "../../base/words.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { ScoredCharts } from "../../results/charts.ts";
import type { DriftChart, EvaluateResult } from "../../results/evaluation.ts";
import { mainError } from "../../results/metrics.ts";
import { dataName, rowsCard, runSection } from "../common.ts";
import { capitalised, whole } from "../format.ts";
import { page, type Tile, tiles, warnings } from "../layout.ts";
import { type Content, clip, html, listed, named, shorten } from "../markup.ts";
import { predictionCards, scoresCard } from "../train/quality.ts";
import { rowCards } from "../train/rows.ts";
import { headlineKeys, metricText, metricWords, modelLabel, type ScoredRun } from "../train/run.ts";
import { columnTotalsCards } from "../train/totals.ts";
import { driftCards } from "./drift.ts";

/** A sum of squared distances grows with the rows, so it cannot be set beside that of others. */
const comparable = ({ task, trainingMetrics }: EvaluateResult) => (task === "clustering" ? undefined : trainingMetrics);

function verdict(result: EvaluateResult): Content {
  const { metrics, rows, drift, drifted } = result;
  const [key, before] = [mainError(metrics.test), comparable(result)?.test];
  const hasBaseline = result.task !== "clustering" || Object.keys(drift).length > 0;
  const others = [
    ...(before ? [`${metricText(before, key)} on the test rows at training`] : []),
    ...(hasBaseline ? [`${metricText(metrics.baseline, key)} for a baseline that ignores the features`] : []),
  ];
  const worst = listed(drifted.slice(0, 3).map((name) => html`<b>${named(name, 40)}</b>`));
  return [
    html`On ${count(rows, "new row")} the model's <b>${metricWords(key)} is ${metricText(metrics.test, key)}</b>`,
    others.length > 0 && [", against ", listed(others)],
    ".",
    drifted.length === 0 && Object.keys(drift).length > 0 && " No column has drifted far from the training rows.",
    drifted.length > 0 &&
      html` ${count(drifted.length, "column has", "columns have")} drifted${drifted.length > 3 ? ", most of all" : ":"} ${worst}.`,
  ];
}

function scoreTiles(result: EvaluateResult): Tile[] {
  const { metrics, rows } = result;
  const before = comparable(result)?.test;
  return [
    ...headlineKeys(metrics.test).map((key) => ({
      label: capitalised(metricWords(key)),
      value: metricText(metrics.test, key),
      note: before ? `at training ${metricText(before, key)}` : `baseline ${metricText(metrics.baseline, key)}`,
    })),
    { label: "Rows scored", value: whole(rows), note: `of ${whole(rowsRead(result))} read` },
  ];
}

const rowsRead = ({ rows, dropped }: EvaluateResult) => Object.values(dropped).reduce((sum, own) => sum + own, rows);

export function evaluationReport(
  result: EvaluateResult,
  charts: ScoredCharts,
  drifts: DriftChart[],
  config: ResolvedConfig,
): string {
  const { metrics, target, classes } = result;
  const run: ScoredRun = { subject: result, classes, metrics: metrics.test, side: "new", charts };
  const before = comparable(result);
  const scores = scoresCard(run, [
    ["New rows", metrics.test],
    ["Baseline", metrics.baseline],
    ["Test at training", before?.test],
    ["Training", before?.train],
  ]);
  const answer = [
    html`<p class="lead">${verdict(result)}</p>`,
    html`<p>The model comes from the run ${clip(result.model, 300)}.</p>`,
    warnings(result.warnings),
    tiles(scoreTiles(result)),
  ];
  const title = `${modelLabel(result.type)}${target === undefined ? "" : ` for ${shorten(target, 60)}`}, on new data`;
  return page(title, `bucketfit · ${dataName(config)}`, answer, [
    { title: "Quality", cards: [scores, target !== undefined && [predictionCards(run), rowCards(run)]] },
    { title: "Drift", cards: driftCards(result, drifts) },
    { title: "By column", cards: columnTotalsCards(run) },
    { title: "Data", cards: rowsCard(rowsRead(result), [["Scored", result.rows]], result.dropped) },
    runSection(result.run, config),
  ]);
}
