import type { ResolvedConfig } from "../../config/schema.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { TrainResult } from "../../results/result.ts";
import { dataName, runSection } from "../common.ts";
import { page } from "../layout.ts";
import { shorten } from "../markup.ts";
import { answer } from "./answer.ts";
import { dataCards } from "./data.ts";
import { fitCards } from "./fit.ts";
import { pcaCards } from "./pca.ts";
import { qualityCards } from "./quality.ts";
import { modelLabel, scoredRun } from "./run.ts";
import { searchCards } from "./search.ts";
import { columnTotalsCards } from "./totals.ts";

export async function trainReport(result: TrainResult, charts: TrainCharts, config: ResolvedConfig): Promise<string> {
  const run = { result, charts, config };
  const subject = result.target === undefined ? "clusters" : `for ${shorten(result.target, 60)}`;
  return page(`${modelLabel(result.model.type)} ${subject}`, `bucketfit · ${dataName(config)}`, answer(run), [
    { title: "Quality", cards: await qualityCards(run) },
    { title: "By column", cards: columnTotalsCards(scoredRun(run)) },
    { title: "Fit", cards: fitCards(run) },
    { title: "Search", cards: searchCards(run) },
    { title: "Principal components", cards: pcaCards(run) },
    { title: "Data", cards: dataCards(run) },
    runSection(result.run, config),
  ]);
}
