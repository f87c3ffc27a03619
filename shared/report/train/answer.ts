import { count } from "../../base/words.ts";
import { hasRarePositives, lossLabel, mainError, metricOf } from "../../results/metrics.ts";
import type { TrainResult } from "../../results/result.ts";
import { capitalised, decimals, duration, figure, percent, settings, whole } from "../format.ts";
import { type Tile, tiles, warnings } from "../layout.ts";
import { type Content, clip, html, listed, named } from "../markup.ts";
import { headlineKeys, judged, metricText, metricWords, modelLabel, type TrainedRun } from "./run.ts";

/** "31% lower than" */
function against(error: number, baseline: number): string {
  const gain = 1 - error / baseline;
  if (!(Math.abs(gain) >= 0.001) || baseline === 0) return "no better than";
  return gain > 0 ? `${percent(gain)} lower than` : "worse than";
}

/** The share of the spread about one centre that the clusters account for, on the rows that judge them. */
function spreadExplained(result: TrainResult): number {
  return 1 - metricOf(judged(result).metrics, "wssse") / metricOf(result.metrics.baseline, "wssse");
}

function clusterVerdict(result: TrainResult): Content {
  const explained = spreadExplained(result);
  return [
    html`${modelLabel(result.model.type)} divides ${count(result.rows.train, "training row")} into <b>${count(Number(result.model.params.k), "cluster")}</b>.`,
    explained > 0 &&
      html` They account for <b>${percent(explained)}</b> of the spread of the ${judged(result).side} rows.`,
  ];
}

function verdict(result: TrainResult): Content {
  if (result.task === "clustering") return clusterVerdict(result);
  const { metrics, side, rows } = judged(result);
  const { model, target = "", metrics: all } = result;
  const chosen = settings(model.params);
  const subject = html`${modelLabel(result.model.type)}${chosen && ` (${chosen})`} predicts <b>${named(target)}</b>`;
  const onRows = `on ${count(rows, `${side} row`)}`;
  const [ours, baseline] = [metrics, all.baseline].map((one) => (key: string) => metricText(one, key));
  const compared = (key: string) =>
    `${against(metricOf(metrics, key), metricOf(all.baseline, key))} the ${baseline(key)}`;
  if (result.loss) {
    const key = mainError(metrics);
    const perUnit = result.exposure !== undefined && html` in proportion to ${named(result.exposure)}`;
    return [
      html`${subject}${perUnit}, under the ${lossLabel(result.loss)}. Its <b>${metricWords(key)} is ${ours(key)}</b> ${onRows}, which is ${compared(key)} of the best constant${perUnit && " rate"}.`,
      "coverage" in metrics && html` It covers <b>${ours("coverage")}</b> of those rows.`,
      "actualTotal" in metrics &&
        html` It predicts a total of <b>${figure(metrics.predictedTotal)}</b>, and the actual total is <b>${figure(metrics.actualTotal)}</b>.`,
    ];
  }
  const positive = model.classes?.length === 2 && named(model.classes[1], 40);
  if (hasRarePositives(metrics) && "confusion" in metrics) {
    const best = metrics.bestThreshold;
    return [
      html`${subject}, whose positive class ${positive} is rare, with a <b>PR AUC of ${ours("prAuc")}</b> ${onRows}, against ${baseline("prAuc")} for guessing.`,
      best &&
        html` At the <b>best threshold, ${figure(best.threshold, 3)}</b>, its precision is ${decimals(best.precision)} and its recall ${decimals(best.recall)}.`,
    ];
  }
  return result.task === "regression"
    ? html`${subject} with an <b>R² of ${ours("r2")}</b> ${onRows}. Its typical error (RMSE) is ${ours("rmse")}, which is ${compared("rmse")} of always predicting the mean.`
    : html`${subject} correctly for <b>${ours("accuracy")}</b> of ${count(rows, `${side} row`)}, against ${baseline("accuracy")} for a baseline that ignores the features. Its log loss is ${ours("logLoss")}, which is ${compared("logLoss")} of that baseline.${positive && html` The positive class is <b>${positive}</b>.`}`;
}

function drivers({ charts, result: { model } }: TrainedRun): Content {
  // Softmax lists a feature once for each class, as "feature (class)".
  const endings = Object.keys(model.byClass ?? {}).map((label) => ` (${label})`);
  const featureOf = (name: string) =>
    name.slice(0, name.length - (endings.find((end) => name.endsWith(end))?.length ?? 0));
  const effective = (charts.importance?.features ?? []).filter(({ value }) => Math.abs(value) > 0);
  // A rare level can have a large weight and matter little, so whole columns come first where they are ranked.
  const columns = Object.entries(model.importance ?? {})
    .filter(([, share]) => share > 1e-6)
    .sort((a, b) => b[1] - a[1]);
  const ranked =
    columns.length > 0 && effective.length > 0
      ? columns.map(([name]) => name)
      : effective.map(({ name }) => featureOf(name));
  const top = [...new Set(ranked)].slice(0, 3);
  const names = listed(top.map((name) => html`<b>${named(name, 40)}</b>`));
  return top.length > 0 && html` What matters most ${top.length === 1 ? "is" : "are"} ${names}.`;
}

function scoreTiles(result: TrainResult): Tile[] {
  const { metrics, side } = judged(result);
  if (result.task === "clustering") {
    return [
      { label: "Clusters", value: String(result.model.params.k) },
      { label: "Spread accounted for", value: percent(spreadExplained(result)), note: `on the ${side} rows` },
    ];
  }
  return headlineKeys(metrics).map((key) => ({
    label: capitalised(`${side} ${metricWords(key)}`),
    value: metricText(metrics, key),
    note: key === "gini" ? "0 for a random order" : `baseline ${metricText(result.metrics.baseline, key)}`,
  }));
}

function headlineTiles(result: TrainResult): Tile[] {
  const { rows, run } = result;
  return [
    ...scoreTiles(result),
    { label: "Training rows", value: whole(rows.train), note: `of ${whole(rows.read)} read` },
    { label: "Time", value: duration(run.seconds), note: count(result.passes, "pass", "passes") },
  ];
}

export function answer(run: TrainedRun): Content {
  const { result } = run;
  const untested = !result.metrics.test && result.task !== "clustering";
  const reasons = clip(result.explanation.join(" "), 3000);
  return [
    html`<p class="lead">${verdict(result)}${drivers(run)}</p>`,
    html`<p>${reasons}${untested && " No rows were set aside for testing, so new data will probably score worse."}</p>`,
    warnings(result.warnings),
    tiles(headlineTiles(result)),
  ];
}
