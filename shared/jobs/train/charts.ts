import type { Design } from "../../features/design.ts";
import type { RowPlan } from "../../features/experiment.ts";
import type { TrainCharts } from "../../results/charts.ts";
import type { Evaluation } from "./evaluate.ts";
import type { SampledRow } from "./sample.ts";

function denseColumn(rows: SampledRow[], j: number): Float64Array {
  const values = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) values[i] = rows[i].dense[j];
  return values;
}

/** What the evaluation pass gives to the report. */
export function rowCharts(
  plan: RowPlan,
  design: Design,
  evaluation: Evaluation,
): Pick<TrainCharts, "sample" | "firstPredictions" | "rowsLeft"> {
  const { target, outliers } = plan;
  const { rows, first } = evaluation.sample;
  const shown = (value: number) => (target?.kind === "class" ? target.classes[value] : value);
  const hasTwoClasses = target?.kind === "class" && target.classes.length === 2;
  let left = evaluation.tally.outliers.reduce((sum, bound) => sum + bound.first, evaluation.train.rows);
  const rowsLeft = outliers.map(({ column }, bound) => {
    left -= evaluation.tally.outliers[bound].first;
    return { column, rows: left };
  });
  return {
    sample: {
      position: rows.map((row) => row.position),
      isTest: rows.map((row) => row.isTest),
      actual: target ? rows.map((row) => row.actual) : [],
      predicted: rows.map((row) => row.predicted),
      probability: hasTwoClasses ? rows.map((row) => row.probability ?? 0) : undefined,
      dense: design.dense
        .slice(0, rows[0]?.dense.length)
        .map(({ name }, j) => ({ name, values: denseColumn(rows, j) })),
      components: (rows[0]?.components ?? []).map((_, c) => new Float64Array(rows.map((row) => row.components[c]))),
    },
    firstPredictions: first
      .filter(({ isTest }) => isTest === evaluation.test.rows > 0)
      .map(({ position, actual, predicted }) => ({
        position,
        actual: target && shown(actual),
        predicted: shown(predicted),
      })),
    rowsLeft: rowsLeft.length > 0 ? rowsLeft : undefined,
  };
}
