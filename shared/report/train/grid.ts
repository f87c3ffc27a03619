import type { Candidate, TrainResult } from "../../results/result.ts";
import { heatMap } from "../charts/heat.ts";
import { thinned } from "../charts/plot.ts";
import { setting } from "../format.ts";
import { card } from "../layout.ts";
import type { Content } from "../markup.ts";
import { metricText, metricWords } from "./run.ts";

const [MAX_ROWS, MAX_COLUMNS] = [18, 6];

/** The search among the candidates of the winner's type. */
export interface Grid {
  candidates: Candidate[];
  chosen: Candidate;
  /** The settings that differ, those with the most values first. */
  varied: string[];
  /** The metric to show, of which less is better. */
  error: string;
}

export function gridOf({ model, candidates: all }: TrainResult): Grid | undefined {
  const candidates = all.filter(({ type }) => type === model.type);
  const error = ["deviance", "huber", "pinball", "rmse", "mse", "logLoss"].find((key) =>
    candidates.some(({ score }) => key in score),
  );
  if (error === undefined) return undefined;
  const sizeOf = (key: string) => new Set(candidates.map(({ params }) => params[key])).size;
  const keys = [...new Set(candidates.flatMap(({ params }) => Object.keys(params)))];
  const varied = keys.filter((key) => sizeOf(key) > 1).sort((a, b) => sizeOf(b) - sizeOf(a));
  const chosen =
    candidates.find(({ params }) => varied.every((key) => params[key] === model.params[key])) ??
    candidates.reduce((best, next) => (next.score[error] < best.score[error] ? next : best));
  return { candidates, chosen, varied, error };
}

const labelOf = ({ params }: Candidate, keys: string[]) => keys.map((key) => setting(params[key])).join(" · ");

/** The values that these settings take, in order: at most about `most`, the chosen one among them. */
function labelsOf({ candidates, chosen }: Grid, keys: string[], maxLabels: number): string[] {
  const order = (a: Candidate, b: Candidate) =>
    keys.map((key) => Number(a.params[key]) - Number(b.params[key])).find(Boolean) ?? 0;
  const all = [...new Set(candidates.toSorted(order).map((candidate) => labelOf(candidate, keys)))];
  const kept = new Set([...thinned(all, maxLabels), labelOf(chosen, keys)]);
  return all.filter((label) => kept.has(label));
}

export function gridCard(grid: Grid): Content {
  const { candidates, chosen, varied, error } = grid;
  if (varied.length < 2) return false;
  const [rowKeys, columnKeys] = [varied.slice(0, -1), varied.slice(-1)];
  const [rows, columns] = [labelsOf(grid, rowKeys, MAX_ROWS), labelsOf(grid, columnKeys, MAX_COLUMNS)];
  const places = new Map(candidates.map((one) => [`${labelOf(one, rowKeys)}/${labelOf(one, columnKeys)}`, one]));
  const cells = rows.map((row) => columns.map((column) => places.get(`${row}/${column}`)));
  // Shades follow rank, so that one diverged fit does not make all the others look alike.
  const scores = cells.flat().flatMap((one) => (one && Number.isFinite(one.score[error]) ? one.score[error] : []));
  const chart = heatMap({
    rowTitle: rowKeys.join(" · "),
    columnTitle: columnKeys[0],
    rows,
    columns,
    cell(row, column) {
      const one = cells[row][column];
      const worse = scores.filter((score) => one && score > (one.score[error] ?? Infinity)).length;
      return { text: metricText(one?.score, error), heat: worse / scores.length, best: one === chosen };
    },
  });
  const shown = cells.flat().filter(Boolean).length;
  return card(`Validation ${metricWords(error)} over the grid`, chart, [
    "A stronger shade is better; the frame marks the choice.",
    shown < candidates.length && ` ${shown} of ${candidates.length} candidates are shown.`,
  ]);
}
