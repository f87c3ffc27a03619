import { type Mark, type Point, SERIES_COLOURS, seriesColour } from "../charts/plot.ts";
import { figure } from "../format.ts";
import { type Content, named } from "../markup.ts";
import type { TrainedRun } from "./run.ts";

const BANDS = 5;

/** Divides the sampled rows among colours. */
interface Colouring {
  groups: { label: Content; colour: string }[];
  groupOf(row: number): number;
}

function byIndex(labels: Content[], indexes: number[]): Colouring {
  const own = labels.length > SERIES_COLOURS ? [...labels.slice(0, SERIES_COLOURS - 1), "others"] : labels;
  return {
    groups: own.map((label, index) => ({ label, colour: seriesColour(index) })),
    groupOf: (row) => Math.min(indexes[row], own.length - 1),
  };
}

/** Bands that hold about equally many rows. */
function byValue(values: number[]): Colouring {
  const sorted = Float64Array.from(values).sort();
  const starts = [
    ...new Set(Array.from({ length: BANDS }, (_, band) => sorted[Math.floor((band * sorted.length) / BANDS)])),
  ];
  const label = (band: number) => {
    if (band === starts.length - 1) return `≥ ${figure(starts[band], 3)}`;
    return band === 0 ? `< ${figure(starts[1], 3)}` : `${figure(starts[band], 3)} to ${figure(starts[band + 1], 3)}`;
  };
  return {
    groups: starts.map((_, band) => ({
      label: label(band),
      colour: `var(--q${Math.round((band * (BANDS - 1)) / Math.max(1, starts.length - 1))})`,
    })),
    groupOf: (row) => starts.findLastIndex((start) => start <= values[row]),
  };
}

function colouring({ result: { task, model }, charts: { sample } }: TrainedRun): Colouring {
  if (task === "regression") return byValue(sample.actual);
  if (task === "clustering")
    return byIndex(model.centers?.map((_, index) => `cluster ${index}`) ?? [], sample.predicted);
  return byIndex(model.classes?.map((name) => named(name, 30)) ?? [], sample.actual);
}

/** The sampled rows as dots, coloured by their target, or by their cluster. */
export function colouredDots(run: TrainedRun, x: ArrayLike<number>, y: ArrayLike<number>): Mark[] {
  const { groups, groupOf } = colouring(run);
  const marks = groups.map((group) => ({ ...group, kind: "dots" as const, points: [] as Point[] }));
  for (let row = 0; row < x.length; row++) marks[groupOf(row)]?.points.push([x[row], y[row]]);
  return marks;
}
