import type { Design } from "../../features/design.ts";
import type { Experiment as AnyExperiment, ExperimentShape } from "../../features/experiment.ts";
import { blockSize, overBlocks } from "../../features/rows/scan.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { FittedSpace } from "./fit-space.ts";
import { type Clustering, moveToMeans } from "./lloyd.ts";
import { sampleTask, stepTask } from "./passes.ts";
import { distinctPoints, joinPoints } from "./points.ts";
import { searchTask, stepWork } from "./search.ts";
import type { KmeansSettings } from "./settings.ts";
import { spaceWidth } from "./space.ts";

type Experiment = AnyExperiment<KmeansSettings>;

const SAMPLE = { rows: 32_768, values: 2 ** 22, rowsPerCluster: 32 };
/** Another step over all rows is taken only if it would lower the error by this share. */
const TOLERANCE = { reported: 1e-4, others: 1e-3 };
const MAX_STEPS = { inMemory: 300, passes: 30 };
const TYPICAL_LLOYD_ROUNDS = 3;
const SECONDS_PER_PRODUCT = 3e-10;
/** A guess at the distinct words of a text. */
const WORDS = 60;

export interface Clusterings {
  /** One for each k, with fewer centres if the distinct points of the sample ran out. */
  solutions: Clustering[];
  /** The sample held every training row. */
  inMemory: boolean;
}

/** Gives the solution that would be chosen. */
type Picker = (solutions: Clustering[]) => Clustering;

function valuesPerRow({ dense, slots, bags }: Design): number {
  return dense.length + 2 * (slots.length + WORDS * bags.length);
}

function searchSize(rows: number, values: number, k: number) {
  const products = 3e7 * k + 40 * stepWork(rows, values, k);
  return { bytes: 0, seconds: products * SECONDS_PER_PRODUCT * Math.min(1, rows / 1000) };
}

function lloydSecondsPerRow(design: Design, ks: number[]): number {
  const values = valuesPerRow(design);
  return ks.reduce((sum, k) => sum + stepWork(1, values, k), 0) * SECONDS_PER_PRODUCT + values * 4e-9;
}

/** The size of the sample on which centres are sought, and whether it is as good as all rows. */
function sampleFor(trainingRows: number, values: number, ks: number[]) {
  const size = Math.max(Math.min(SAMPLE.rows, SAMPLE.values / values), SAMPLE.rowsPerCluster * ks[ks.length - 1]);
  return { size, inMemory: trainingRows <= 1.5 * size };
}

/** `ks` is ascending from 1. */
export function planSolving({ config, design, partRows }: ExperimentShape<KmeansSettings>, ks: number[]) {
  // The number of components for a share of the variance is known only after the first pass.
  const [components = 0] = config.features.pca ?? [];
  const values = components >= 1 ? Math.min(components, design.width) : valuesPerRow(design);
  const { size, inMemory } = sampleFor(partRows[0], values, ks);
  const sampling = { label: "sampling", rounds: 1, secondsPerRow: valuesPerRow(design) * 6e-9 };
  const searches = ks.map((k) => searchSize(Math.min(size, partRows[0]), values, k));
  const rounds = Math.min(TYPICAL_LLOYD_ROUNDS, ...(config.model.iterations ?? []));
  const lloyd = { label: "moving centres", rounds, secondsPerRow: lloydSecondsPerRow(design, ks), estimated: true };
  const passes = [
    sampling,
    { label: "searching for centres", rounds: 1, units: searches },
    ...(inMemory ? [] : [lloyd]),
  ];
  return { ks, sampling, passes };
}

type SolvingPlan = ReturnType<typeof planSolving>;

async function startFromSample(
  rounds: Rounds,
  experiment: Experiment,
  fitted: FittedSpace,
  { ks, sampling }: SolvingPlan,
) {
  const { source, design, blocks, partRows, config } = experiment;
  const { space, mass } = fitted;
  const values = space.pca ? spaceWidth(space, design) : valuesPerRow(design);
  const { size, inMemory } = sampleFor(partRows[0], values, ks);
  const pieces = await rounds.pass({
    task: sampleTask,
    params: { source, space, mass, size: inMemory ? Infinity : size },
    units: blocks,
    ...overBlocks(sampling),
  });
  const { sample, rows } = await rounds.stage("sample", async () => {
    const points = distinctPoints(joinPoints(pieces));
    return { sample: await rounds.save(points), rows: points.rows };
  });
  const maxSteps = config.model.iterations?.[0] ?? MAX_STEPS.inMemory;
  const descending = await rounds.pass({
    task: searchTask,
    params: { sample, mass, seed: source.rows.seed, maxSteps, inMemory },
    // The longest searches start first, so that the workers finish together.
    units: ks.toReversed(),
    label: "searching for centres",
    reads: "other",
    size: (k) => searchSize(rows, values, k),
    partialBytes: 8 * ks[ks.length - 1] * values,
  });
  rounds.release(sample);
  return { solutions: descending.toReversed(), inMemory };
}

/** Centres as they were last measured, with the means that they would move to and the error that this would save. */
type Progress = Clustering & { means: Float64Array; gain: number };

/**
 * Lloyd's steps over all rows, for all values of k in the same passes. The centres that will be reported take at least
 * one step from the sample's, so that they are means over all rows. Of the others only the error is needed.
 */
function refine(rounds: Rounds, experiment: Experiment, { space }: FittedSpace, starts: Clustering[], pick: Picker) {
  const { source, design, blocks, config } = experiment;
  const maxSteps = config.model.iterations?.[0] ?? MAX_STEPS.passes;
  const isOpen = ({ converged, steps }: Clustering) => !converged && steps < maxSteps;
  return rounds.repeat<Progress[], Clustering[]>(
    () => starts.map((start) => ({ ...start, means: start.centers, gain: 0, steps: 0, converged: false })),
    async (before) => {
      const open = before.filter(isOpen);
      const ks = open.map(({ sizes }) => sizes.length);
      const tallies = await rounds.pass({
        task: stepTask,
        params: { source, space, centers: open.map(({ means }) => means) },
        units: blocks,
        label: "moving centres",
        reads: "data",
        size: blockSize(lloydSecondsPerRow(design, ks)),
        partialBytes: open.reduce((sum, { means }) => sum + means.byteLength, 0),
        loss: pick(before).error,
      });
      const measured = before.map((own) => {
        if (!isOpen(own)) return own;
        const tally = tallies[open.indexOf(own)];
        const { sizes, error } = tally;
        return { ...own, centers: own.means, sizes, error, steps: own.steps + 1, ...moveToMeans(own.means, tally) };
      });
      const reported: Clustering[] = [measured[0], pick(measured)];
      const next = measured.map((own) => {
        const share = own.error > 0 ? own.gain / own.error : 0;
        const isReported = reported.includes(own);
        return {
          ...own,
          converged: isReported ? own.steps > 1 && share <= TOLERANCE.reported : share <= TOLERANCE.others,
        };
      });
      return next.some(isOpen) ? { next } : { done: next };
    },
  );
}

/** Every error is measured on all training rows, with the centres beside it. */
export async function solve(
  rounds: Rounds,
  experiment: Experiment,
  space: FittedSpace,
  plan: SolvingPlan,
  pick: Picker,
): Promise<Clusterings> {
  const { solutions, inMemory } = await rounds.stage("starts", () => startFromSample(rounds, experiment, space, plan));
  return { solutions: inMemory ? solutions : await refine(rounds, experiment, space, solutions, pick), inMemory };
}
