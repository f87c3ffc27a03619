import type { Design } from "../../features/design.ts";
import type { Experiment } from "../../features/experiment.ts";
import { blockSize } from "../../features/rows/scan.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { FittedSpace } from "./fit-space.ts";
import { moveToMeans, type Solution } from "./lloyd.ts";
import { sampleTask, stepTask } from "./passes.ts";
import { distinctPoints, joinPoints } from "./points.ts";
import { searchTask, stepWork } from "./search.ts";
import { spaceWidth } from "./space.ts";

const SAMPLE = { rows: 32_768, values: 2 ** 22, rowsPerCluster: 32 };
/** A step over all rows must promise this share of the error. */
const TOLERANCE = 1e-4;
const MOST_STEPS = { inMemory: 300, passes: 30 };
const SECONDS_PER_PRODUCT = 3e-10;
/** A guess at the distinct words of a text. */
const WORDS = 60;

export interface Solutions {
  /** One for each k, with fewer centres if the distinct points of the sample ran out. */
  solutions: Solution[];
  /** The sample held every training row. */
  inMemory: boolean;
}

function valuesPerRow({ dense, slots, bags }: Design): number {
  return dense.length + 2 * (slots.length + WORDS * bags.length);
}

async function startFromSample(rounds: Rounds, experiment: Experiment, fitted: FittedSpace, ks: number[]) {
  const { source, design, blocks, partRows, config } = experiment;
  const { space, mass } = fitted;
  const values = space.pca ? spaceWidth(space, design) : valuesPerRow(design);
  const size = Math.max(Math.min(SAMPLE.rows, SAMPLE.values / values), SAMPLE.rowsPerCluster * ks[ks.length - 1]);
  const inMemory = partRows[0] <= 1.5 * size;
  const pieces = await rounds.pass({
    task: sampleTask,
    params: { source, space, mass, size: inMemory ? Infinity : size },
    units: blocks,
    label: "sampling",
    reads: "data",
    size: blockSize(valuesPerRow(design) * 6e-9),
  });
  const { sample, rows } = await rounds.stage("sample", async () => {
    const points = distinctPoints(joinPoints(pieces));
    return { sample: await rounds.save(points), rows: points.rows };
  });
  const mostSteps = config.model.iterations?.[0] ?? MOST_STEPS.inMemory;
  const solutions = await rounds.pass({
    task: searchTask,
    params: { sample, mass, seed: source.rows.seed, mostSteps, inMemory },
    units: ks,
    label: "searching for centres",
    reads: "other",
    size: (k) => ({
      bytes: 0,
      seconds: (3e7 * k + 40 * stepWork(rows, values, k)) * SECONDS_PER_PRODUCT * Math.min(1, rows / 1000),
    }),
  });
  rounds.release(sample);
  return { solutions, inMemory };
}

/** Lloyd's steps over all rows, for all values of k in the same passes; each stops when it has converged. */
function refine(rounds: Rounds, experiment: Experiment, { space }: FittedSpace, starts: Solution[]) {
  const { source, design, blocks, config } = experiment;
  const mostSteps = config.model.iterations?.[0] ?? MOST_STEPS.passes;
  const isOpen = ({ converged, steps }: Solution) => !converged && steps < mostSteps;
  return rounds.repeat<Solution[], Solution[]>(
    () => starts.map((solution) => ({ ...solution, steps: 0, converged: false })),
    async (solutions) => {
      const open = solutions.filter(isOpen);
      const work = open.reduce((sum, { sizes }) => sum + stepWork(1, valuesPerRow(design), sizes.length), 0);
      const tallies = await rounds.pass({
        task: stepTask,
        params: { source, space, centers: open.map(({ centers }) => centers) },
        units: blocks,
        label: "moving centres",
        reads: "data",
        size: blockSize(work * SECONDS_PER_PRODUCT + valuesPerRow(design) * 4e-9),
        partialBytes: open.reduce((sum, { centers }) => sum + centers.byteLength, 0),
        loss: open[open.length - 1].error,
      });
      const next = solutions.map((solution) => {
        if (!isOpen(solution)) return solution;
        const measured = tallies[open.indexOf(solution)];
        const { means, gain } = moveToMeans(solution.centers, measured);
        const { sizes, error } = measured;
        const steps = solution.steps + 1;
        // The sample's centres always take one step, so that those reported are means over all rows.
        const converged = error === 0 || (steps > 1 && gain <= TOLERANCE * error);
        const stepped = { ...solution, sizes, error, steps, converged };
        return isOpen(stepped) ? { ...stepped, centers: means } : stepped;
      });
      return next.some(isOpen) ? { next } : { done: next };
    },
  );
}

/** `ks` is ascending. Every error is measured on all training rows, with the centres beside it. */
export async function solve(
  rounds: Rounds,
  experiment: Experiment,
  space: FittedSpace,
  ks: number[],
): Promise<Solutions> {
  const { solutions, inMemory } = await rounds.stage("starts", () => startFromSample(rounds, experiment, space, ks));
  return { solutions: inMemory ? solutions : await refine(rounds, experiment, space, solutions), inMemory };
}
