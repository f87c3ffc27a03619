import { count, grouped } from "../../base/words.ts";
import type { ExperimentShape, FitParts } from "../../features/experiment.ts";
import type { Role } from "../../kernels/trees/rows.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Strategy } from "../learner.ts";
import { levelCount } from "./binning.ts";
import { rowsThatFit, sampleSizes, type TableShape, taskBytes } from "./capacity.ts";
import { MAX_READ_ROWS } from "./fit-bins.ts";
import { levelFeatureCount } from "./level-statistics.ts";
import { candidatesOf, type Settings, type TreeSettings } from "./settings.ts";

export const LABELS = {
  binning: "choosing bins",
  sampling: "drawing a sample",
  validating: "growing trees to validate",
  final: "growing trees",
};

/** A stage takes two rounds. A search has half of the stages, and its final fit the other half. */
const MAX_STAGES = 16;
const MIN_STAGE_ROUNDS = 5;
/** Where early stopping ends at the latest: after this many rounds of boosting, or trees for all classes. */
const LIMIT = { rounds: 3000, trees: 50_000 };
/** How far early stopping usually goes: the number of rounds times the learning rate. */
const USUAL_DISTANCE = 40;
/** On one core. */
const SECONDS = { readCell: 1e-8, histogramCell: 1e-9, treeRow: 2e-8, scoreRow: 3e-9 };

export interface TreeStrategy extends Strategy {
  table: TableShape;
  /** The most rows that a trainer holds, and the memory of a task that holds this run's. */
  capacity: number;
  taskBytes: number;
  /** The most samples that a training draws. Unset if all rows fit. */
  stages?: number;
  /** The final fit need not wait for the validation, and shares its rounds. */
  isFinalAlongside: boolean;
}

export function rowsOfFit({ partRows }: ExperimentShape, fit: FitParts): Record<Role, number> {
  const sum = (parts: number[]) => parts.reduce((rows, part) => rows + partRows[part], 0);
  return { training: sum(fit.training), validation: sum(fit.validation) };
}

export function maxRounds({ trees }: Settings, outputs: number): number {
  return trees ?? Math.min(LIMIT.rounds, Math.ceil(LIMIT.trees / outputs));
}

const usualRounds = (settings: Settings, outputs: number) =>
  settings.trees ?? Math.min(maxRounds(settings, outputs), Math.ceil(USUAL_DISTANCE / settings.learningRate));

/** The round of boosting with which `stage` ends, from 1. Under early stopping the first stages are the short ones. */
export function stageEnd(settings: Settings, outputs: number, stage: number, stages: number): number {
  const share = stage / stages;
  const end = Math.ceil(maxRounds(settings, outputs) * (settings.trees === undefined ? share * share : share));
  return Math.max(end, MIN_STAGE_ROUNDS * stage);
}

/** The seconds that a trainer takes on one core. */
export function trainerWork({ table }: Pick<TreeStrategy, "table">, rows: number, settings: Settings, rounds: number) {
  // Each level below the root sums about a third of the rows.
  const cells = table.features * settings.colsample * settings.subsample * (1 + Math.log2(settings.maxLeaves) / 3);
  const trees = Math.min(rounds, usualRounds(settings, table.outputs)) * table.outputs;
  return rows * (table.features * SECONDS.readCell + trees * (SECONDS.treeRow + cells * SECONDS.histogramCell));
}

const samplingSeconds = ({ features }: TableShape, trees: number) =>
  features * SECONDS.readCell + trees * SECONDS.scoreRow;

export function blockWork({ table }: TreeStrategy, { bytes, rows }: { bytes: number; rows: number }, trees: number) {
  return { bytes, seconds: bytes / 1e9 + rows * samplingSeconds(table, trees) };
}

/** The work of choosing one column's bins, for a table of `rowBytes` a row and column. */
export function columnWork(rows: number, cellBytes: number) {
  const read = Math.min(rows, MAX_READ_ROWS);
  return { bytes: read * cellBytes, seconds: read * 3 * SECONDS.readCell + Math.min(read, 2e5) * 1e-7 };
}

function tableOf(
  { design, final, classRows, config }: ExperimentShape<TreeSettings>,
  candidates: Settings[],
): TableShape {
  const classes = classRows.length;
  return {
    features: final.slots.reduce(
      (sum, slot) => sum + levelFeatureCount(levelCount(design.slots[slot]), classes),
      final.dense.length,
    ),
    outputs: classes > 2 ? classes : 1,
    weighted: config.weight !== undefined || config.model.classWeight !== undefined,
    maxLeaves: Math.max(...candidates.map(({ maxLeaves }) => maxLeaves)),
  };
}

/** About what a cell takes in the column blocks. */
const CELL_BYTES = 4;

function expectedPasses(
  shape: ExperimentShape,
  plan: Omit<TreeStrategy, "passes">,
  candidates: Settings[],
): ExpectedPass[] {
  const { table, capacity, stages, isFinalAlongside } = plan;
  const { folds, final } = shape;
  const [columns, rows] = [final.dense.length + final.slots.length, rowsOfFit(shape, final).training];
  const estimated = candidates.some(({ trees }) => trees === undefined);

  function training(label: string, fits: FitParts[], own: Settings[]): ExpectedPass[] {
    const usual = Math.max(...own.map((settings) => usualRounds(settings, table.outputs)));
    let rounds = 1;
    while (stages && rounds < stages && stageEnd(own[0], table.outputs, rounds, stages) < usual) rounds++;
    const units = own.flatMap((settings) =>
      fits.map((fit) => {
        const held = stages ? sampleSizes(rowsOfFit(shape, fit), capacity) : rowsOfFit(shape, fit);
        const bytes = stages ? capacity * (table.features + 26 + 8 * table.outputs) : rows * columns * CELL_BYTES;
        return { bytes, seconds: trainerWork(plan, held.training, settings, usual / rounds) };
      }),
    );
    const growing = {
      label,
      rounds,
      units,
      heavy: { memoryBytes: plan.taskBytes },
      estimated: estimated && rounds > 1,
    };
    if (!stages) return [growing];
    const secondsPerRow = units.length * samplingSeconds(table, (usual * table.outputs) / rounds);
    return [{ label: LABELS.sampling, rounds, secondsPerRow, share: units.length, estimated }, growing];
  }

  const units = Array.from({ length: (folds.length + 1) * columns }, () => columnWork(rows, CELL_BYTES));
  return [
    { label: LABELS.binning, rounds: 1, units },
    ...(folds.length > 0 ? training(LABELS.validating, isFinalAlongside ? [...folds, final] : folds, candidates) : []),
    ...(folds.length > 0 && isFinalAlongside ? [] : training(LABELS.final, [final], candidates.slice(0, 1))),
  ];
}

export function strategy(shape: ExperimentShape<TreeSettings>): TreeStrategy {
  const { config, final, taskMemoryBytes } = shape;
  const rows = rowsOfFit(shape, final).training;
  const candidates = candidatesOf(config, rows);
  const whole = tableOf(shape, candidates);
  const fits = rows <= rowsThatFit(whole, taskMemoryBytes, config.model.rowsInMemory);
  const table = fits ? whole : { ...whole, weighted: true };
  const capacity = rowsThatFit(table, taskMemoryBytes, config.model.rowsInMemory);
  const isFinalAlongside = candidates.length === 1 && (!fits || candidates[0].trees !== undefined);
  const stages = fits ? undefined : isFinalAlongside ? MAX_STAGES : MAX_STAGES / 2;
  const plan = { table, capacity, taskBytes: taskBytes(table, Math.min(rows, capacity)), stages, isFinalAlongside };
  const note = fits
    ? `One trainer holds all ${count(rows, "training row")}; it has room for ${grouped(capacity)}.`
    : `One trainer holds ${grouped(capacity)} of the ${count(rows, "training row")}, so the trees are grown on fresh samples, drawn by gradient.`;
  return { ...plan, passes: expectedPasses(shape, plan, candidates), notes: [note] };
}
