import { InputError } from "../../base/errors.ts";
import type { Design } from "../../features/design.ts";
import { examples } from "../../features/examples.ts";
import { type ExampleSource, type Experiment, type ExperimentShape, fitFeatures } from "../../features/experiment.ts";
import { overBlocks } from "../../features/rows/scan.ts";
import {
  expectedScaling,
  fitScalings,
  type ScaleShape,
  type ScaleSummary,
  scaleShape,
  scaleSummary,
} from "../../features/scaling.ts";
import { cumulativeShares, reducedPcaWarnings, scaledBasis, withComponents } from "../../moments/basis.ts";
import { correlationChart, pcaChart } from "../../moments/charts.ts";
import { expectedMoments, gatherMoments } from "../../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../../moments/shape.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Task } from "../../pass/task.ts";
import type { ModelCharts } from "../../results/charts.ts";
import { pooledMoments } from "../../summaries/moments.ts";
import { pooled } from "../../summaries/spread.ts";
import type { Block } from "../../table/types.ts";
import type { Mass } from "./points.ts";
import type { Space } from "./space.ts";

export interface FittedSpace {
  space: Space;
  mass: Mass;
  charts: ModelCharts;
  warnings: string[];
  pca?: { components: number; varianceKept: number };
}

/**
 * Rounds to 36 bits of `unit`. Sums differ in their last bits with the chunk size, and on data that lies on a grid such
 * a bit can break a tie and change the clusters. After rounding, every chunk size gives the same points.
 */
function rounded(value: number, unit = value): number {
  const step = 2 ** (Math.round(Math.log2(Math.abs(unit))) - 36);
  return step > 0 ? Math.round(value / step) * step : value;
}

export const sumScales: Task<{ source: ExampleSource; shape: ScaleShape }, Block, ScaleSummary> = {
  name: "kmeans-scales",
  async run({ source, shape }, blocks, context) {
    const total = scaleSummary.empty(shape);
    for await (const batch of examples(source, blocks, context)) scaleSummary.add(total, batch);
    return total;
  },
  merge: scaleSummary.merge,
};

function refuseNoRows(weight: number): void {
  if (weight === 0)
    throw new InputError("Every training row is an outlier. Raise features.outliers.iqr, or clip them.");
}

function expectedSpreads({ dense }: Design): ExpectedPass {
  return { label: "measuring spreads", rounds: 1, secondsPerRow: dense.length * 6e-9 };
}

/** The passes of `fitSpace`. */
export function expectedSpacePasses(shape: ExperimentShape): ExpectedPass[] {
  const { config, design } = shape;
  if (config.features.pca && !fitsInMoments(shape)) throw tooWideError(shape, "features.pca");
  return [config.features.pca ? expectedMoments(design, 1) : expectedSpreads(design), ...expectedScaling(shape)];
}

async function scaledSpace(rounds: Rounds, experiment: Experiment): Promise<FittedSpace> {
  const { source, design, blocks, final } = experiment;
  const scales = await rounds.pass({
    task: sumScales,
    params: { source, shape: scaleShape(experiment) },
    units: blocks,
    ...overBlocks(expectedSpreads(design)),
  });
  const { weight, mean, squares } = pooled(scales.spreads);
  refuseNoRows(weight);
  const scale = (await fitScalings(rounds, experiment, scales, [final]))[0].scale.map((own) => rounded(own));
  const center = scale.map((_, j) => rounded(mean[j], Math.sqrt(squares[j] / weight)));
  const total = scale.reduce((sum, own, j) => sum + squares[j] / own ** 2, 0);
  return {
    space: { center, scale },
    mass: { weight: rounded(weight), squares: rounded(total) },
    charts: {},
    warnings: [],
  };
}

async function componentSpace(rounds: Rounds, experiment: Experiment, sizes: number[]): Promise<FittedSpace> {
  const { design, final } = experiment;
  const { parts, scales } = await gatherMoments(rounds, experiment);
  const moments = pooledMoments(parts);
  refuseNoRows(moments.weight);
  const [scaling] = await fitScalings(rounds, experiment, scales, [final]);
  const basis = withComponents(scaledBasis(design, fitFeatures(design, final), scaling), moments, sizes);
  if (!basis.pca?.axes.length) throw new InputError("No feature varies among the training rows. Remove features.pca.");
  const { axes, variances } = basis.pca;
  const dims = design.dense.length;
  const scale = basis.scale.slice(0, dims).map((own) => rounded(own));
  const center = basis.center.map((value, j) => rounded(value, basis.scale[j] * Math.sqrt(variances[0])));
  const pca = {
    axes: new Float64Array(axes.flatMap((axis) => [...axis])).map((value) => rounded(value, 1)),
    mean: center.slice().fill(0, 0, dims),
  };
  const squares = moments.weight * axes.reduce((sum, _, component) => sum + variances[component], 0);
  return {
    space: { center: center.slice(0, dims), scale, pca },
    mass: { weight: rounded(moments.weight), squares: rounded(squares) },
    charts: { pca: pcaChart(basis, axes.length), correlation: correlationChart(design, moments, final.dense) },
    warnings: reducedPcaWarnings(basis, sizes),
    pca: { components: axes.length, varianceKept: cumulativeShares(variances)[axes.length - 1] },
  };
}

/** The space of the training rows, with their mean at the origin of its dense coordinates. */
export function fitSpace(rounds: Rounds, experiment: Experiment): Promise<FittedSpace> {
  const { pca } = experiment.config.features;
  return rounds.stage("space", () => (pca ? componentSpace(rounds, experiment, pca) : scaledSpace(rounds, experiment)));
}
