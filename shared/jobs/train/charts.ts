import type { RowPlan } from "../../features/experiment.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { Evaluation } from "./evaluate.ts";

export function rowsLeftByOutliers({ outliers }: RowPlan, { tally, train }: Evaluation): TrainCharts["rowsLeft"] {
  let left = tally.outliers.reduce((sum, bound) => sum + bound.first, train.rows);
  const rowsLeft = outliers.map(({ column }, bound) => {
    left -= tally.outliers[bound].first;
    return { column, rows: left };
  });
  return rowsLeft.length > 0 ? rowsLeft : undefined;
}
