import { seedFor } from "../../base/random.ts";
import { type ExampleBatch, NO_FEATURE, TEST_PART } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import type { TargetPlan } from "../../features/experiment.ts";
import { describeRow } from "../../features/plan/invalid-values.ts";
import { pickTerms } from "../../features/terms/values.ts";
import { drawRows } from "../../kernels/rows.ts";
import type { ModelCharts, ScoredCharts } from "../../results/charts.ts";
import type { Table } from "../../table/types.ts";
import { joinPieces, pieceOf } from "./pieces.ts";
import type { Destination, Outcome, Outcomes } from "./scores.ts";

export const SAMPLE_ROWS = 1500;
const SAMPLE_TERMS = 400;
const FIRST_ROWS = 10;
const WORST_ROWS = 10;

/** One scored row. */
export interface ScoredRow extends Outcome {
  position: number;
  isTest: boolean;
}

/** The columns of a piece of drawn rows. The principal components and then the shown terms follow. */
const [POSITION, IS_TEST, ACTUAL, PREDICTED, PROBABILITY, FIRST_COMPONENT] = [0, 1, 2, 3, 4, 5];

/** Rows for the report. They do not depend on how the data was cut into tasks. */
export interface Sample {
  /** Pieces of the rows that were drawn, and the principal components that they hold. */
  drawn: Float64Array[];
  components: number;
  /** The first training rows and the first test rows. */
  first: ScoredRow[];
  /** Of the rows that judge the model, worst first. */
  worst: (ScoredRow & { error: number })[];
}

export const emptySample = (): Sample => ({ drawn: [], components: 0, first: [], worst: [] });

export interface SampleParams {
  seed: number;
  share: number;
  pca?: Pick<NonNullable<ModelCharts["pca"]>, "axes" | "offsets">;
}

const byPosition = (a: ScoredRow, b: ScoredRow) => a.position - b.position;

export function mergeSamples(earlier: Sample, later: Sample): Sample {
  const first = [...earlier.first, ...later.first].sort(byPosition);
  return {
    drawn: earlier.drawn.concat(later.drawn),
    components: Math.max(earlier.components, later.components),
    first: [false, true].flatMap((isTest) => first.filter((row) => row.isTest === isTest).slice(0, FIRST_ROWS)),
    worst: [...earlier.worst, ...later.worst]
      .sort((a, b) => b.error - a.error || byPosition(a, b))
      .slice(0, WORST_ROWS),
  };
}

/** A loop of its own, which is optimised at once and stays so. */
function nextAbove(errorOf: Outcomes["error"], start: number, end: number, bar: number): number {
  let row = start;
  while (row < end && !(errorOf(row) > bar)) row++;
  return row;
}

/** The rows with the largest errors above `floor`. Of equal errors, those of the earlier rows. */
function worstRows(
  { start, end }: Destination,
  errorOf: Outcomes["error"],
  floor: number,
): { row: number; error: number }[] {
  const worst: { row: number; error: number }[] = [];
  let bar = floor;
  for (let row = nextAbove(errorOf, start, end, bar); row < end; row = nextAbove(errorOf, row + 1, end, bar)) {
    const error = errorOf(row);
    worst.splice(worst.findLastIndex((other) => other.error >= error) + 1, 0, { row, error });
    if (worst.length > WORST_ROWS) worst.pop();
    if (worst.length === WORST_ROWS) bar = worst[WORST_ROWS - 1].error;
  }
  return worst;
}

const firstOf = (count: number, from = 0) => Array.from({ length: count }, (_, i) => from + i);

/** The first dense terms, and the first slots. */
function shownTerms({ dense, slots }: Design): { dense: number[]; slots: number[] } {
  return {
    dense: firstOf(Math.min(dense.length, SAMPLE_TERMS)),
    slots: firstOf(Math.min(slots.length, SAMPLE_TERMS), dense.length),
  };
}

function componentsOf(
  pca: SampleParams["pca"],
  design: Design,
  batch: ExampleBatch,
  rows: Uint16Array,
): Float64Array[] {
  if (!pca) return [];
  const dense = pickTerms(design, batch, firstOf(design.dense.length), rows);
  return pca.axes.map((axis, component) =>
    Float64Array.from(rows, (row, i) => {
      const features = batch.slots.map((slot) => slot.features[slot.codes[row]]);
      return (
        design.dense.reduce((sum, _, j) => sum + dense[j * rows.length + i] * axis[j], pca.offsets[component]) +
        features.reduce((sum, feature) => sum + (feature === NO_FEATURE ? 0 : axis[feature]), 0)
      );
    }),
  );
}

function scoredColumns(rows: ScoredRow[]): number[][] {
  const keys = ["position", "isTest", "actual", "predicted", "probability"] as const;
  return keys.map((key) => rows.map((row) => Number(row[key] ?? 0)));
}

export function addToSample(
  sample: Sample,
  batch: ExampleBatch,
  design: Design,
  { seed, share, pca }: SampleParams,
  { outcome, error }: Outcomes,
  destinations: Destination[],
): Sample {
  const firstTest = batch.parts.find(({ part }) => part === TEST_PART)?.start ?? batch.rows;
  const scored = (row: number) => ({ position: batch.position[row], isTest: row >= firstTest, ...outcome(row) });
  const rows = drawRows(seedFor(seed, "report"), share, batch.position);
  const piece = () =>
    pieceOf([
      ...scoredColumns(Array.from(rows, scored)),
      ...componentsOf(pca, design, batch, rows),
      pickTerms(design, batch, Object.values(shownTerms(design)).flat(), rows),
    ]);
  // A task reads its rows in order, so a row that only ties with those before it would lose.
  const floor = sample.worst[WORST_ROWS - 1]?.error ?? Number.NEGATIVE_INFINITY;
  const own = {
    drawn: rows.length > 0 ? [piece()] : [],
    components: pca?.axes.length ?? 0,
    first: batch.parts.flatMap(({ start, end }) =>
      Array.from({ length: Math.min(FIRST_ROWS, end - start) }, (_, i) => scored(start + i)),
    ),
    worst: destinations
      .filter(({ judges }) => judges)
      .flatMap((range) => worstRows(range, error, floor))
      .map(({ row, error }) => ({ ...scored(row), error })),
  };
  return mergeSamples(sample, own);
}

/** The drawn rows, in order of position. A term's values are joined on demand; a slot's are the features that it sets. */
export function drawnRows({ drawn, components }: Sample, design: Design) {
  const { dense, slots } = shownTerms(design);
  const firstTerm = FIRST_COMPONENT + components;
  const column = joinPieces(drawn, firstTerm + dense.length + slots.length);
  return {
    position: [...column(POSITION)],
    isTest: Array.from(column(IS_TEST), Boolean),
    actual: [...column(ACTUAL)],
    predicted: [...column(PREDICTED)],
    probability: [...column(PROBABILITY)],
    components: firstOf(components, FIRST_COMPONENT).map(column),
    dense: firstOf(dense.length, firstTerm).map((term) => () => column(term)),
    slots: firstOf(slots.length, firstTerm + dense.length).map((term) => () => column(term)),
  };
}

export function sampleCharts(
  sample: Sample,
  { target, design }: { target?: TargetPlan; design: Design },
  table: Pick<Table, "files">,
): Pick<ScoredCharts, "sample" | "firstPredictions" | "worstPredictions"> {
  const shown = (value: number) => (target?.kind === "class" ? target.classes[value] : value);
  const prediction = ({ position, actual, predicted, probability }: ScoredRow) => ({
    ...{ position, origin: describeRow(table, position) },
    ...{ actual: target && shown(actual), predicted: shown(predicted), probability },
  });
  const { first, worst } = sample;
  const { slots: _slots, ...drawn } = drawnRows(sample, design);
  const hasTwoClasses = target?.kind === "class" && target.classes.length === 2;
  const hasTestRows = first.some(({ isTest }) => isTest);
  return {
    sample: {
      ...drawn,
      actual: target ? drawn.actual : [],
      probability: hasTwoClasses ? drawn.probability : undefined,
      dense: drawn.dense.map((values, j) => ({
        name: design.dense[j].name,
        get values() {
          return values();
        },
      })),
    },
    firstPredictions: first.filter(({ isTest }) => isTest === hasTestRows).map(prediction),
    worstPredictions: worst.map(prediction),
  };
}
