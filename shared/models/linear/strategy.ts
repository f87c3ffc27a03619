import { InputError } from "../../base/errors.ts";
import { type Fit, sparseRanges } from "../../features/experiment.ts";
import { hashedWidth } from "../../features/layout.ts";
import { expectedScaling } from "../../features/scaling.ts";
import type { LossSpec } from "../../losses/index.ts";
import { lossOf } from "../../losses/settings.ts";
import { expectedMoments } from "../../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../../moments/shape.ts";
import type { Penalty } from "../../optimize/optimizer.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import { groupBy } from "../../search/grid.ts";
import type { Strategy } from "../learner.ts";
import { gridOf } from "./grid.ts";
import { chooseSolver, defaultPath } from "./iterative/choose-solver.ts";
import type { FitSize } from "./iterative/coordinates.ts";
import { expectedEncoding } from "./iterative/encode.ts";
import { INFERENCE_LABEL } from "./iterative/inference.ts";
import { batchesOf, type SizedProblem, type Solver } from "./iterative/solver.ts";
import { sumCost } from "./iterative/sum-pass.ts";
import { lossFor, type Shape, takesSteps } from "./settings.ts";

/** The share of the usual rounds that a batch takes when it starts from earlier solutions. */
const WARM_ROUNDS = 0.5;

/** What only the rows can tell, such as how many of the hashed features occur. `plan` estimates it. */
interface Measured<Size extends FitSize> {
  /** Of a fold, or after those the final fit, under a value of `features.pca`. */
  coordinates(fit: number, pca: number | undefined): Size & { weight: number };
  /** Factors on the default penalties. */
  scales: Penalty;
  components: number | undefined;
}

export type IterativeStrategy = ReturnType<typeof iterativeStrategy>;
export type LinearStrategy = (Strategy & { method: "moments" }) | IterativeStrategy;

function estimatedSize({ design, partRows, classRows }: Shape, fit: Fit, pca: number | undefined) {
  const rows = fit.training.reduce((sum, part) => sum + partRows[part], 0);
  const all = sparseRanges(design, fit).reduce((sum, [, width]) => sum + width, 1 + fit.dense.length);
  const width = all - Math.max(0, hashedWidth(design) - rows);
  const size = pca ? Math.min(width, 1 + Math.ceil(pca < 1 ? pca * width : pca)) : width;
  return { fit, rows, weight: rows, width, size, outputs: classRows.length > 2 ? classRows.length : 1 };
}

function expectedSteps(
  { config: { model }, design, fileCount }: Shape,
  solver: Solver,
  batch: SizedProblem[],
  isWarm: boolean,
): ExpectedPass[] {
  const optimizer = solver.optimizer(batch);
  // With pilots, a round costs about as much as one of the final fits alone.
  const summed = solver.pilots ? batch.filter(({ final }) => final) : batch;
  const [sizes, float32] = [summed.map(({ coordinates }) => coordinates), optimizer.Vector === Float32Array];
  const cost = sumCost(design, { label: solver.label, sizes, curvature: optimizer.curvature(1), float32 });
  const steps = batch.reduce((max, { setting }) => Math.max(max, setting.iterations ?? Infinity), 0);
  const pass = {
    ...cost,
    rounds: Math.min(Math.ceil(solver.rounds * (isWarm && steps === Infinity ? WARM_ROUNDS : 1)), steps + 1),
    estimated: !takesSteps(model),
  };
  if (model.solver !== "minibatch") return [pass];
  return [{ ...pass, share: 1 / fileCount }, ...(batch.some(({ final }) => !final) ? [{ ...cost, rounds: 1 }] : [])];
}

function iterativeStrategy(shape: Shape, loss: LossSpec) {
  const { config, design, folds, final, partRows } = shape;
  const fits = [...folds, final];
  function solverFor<Size extends FitSize>({ coordinates, scales, components }: Measured<Size>) {
    const { rows, weight } = coordinates(folds.length, undefined);
    const unit = (l1Ratio: number) =>
      (config.model.lambdaScale === "sum" ? weight : 1) * (scales.l2 * (1 - l1Ratio) + scales.l1 * l1Ratio);
    return chooseSolver(shape, (short) => {
      const path = (l1Ratio: number) => defaultPath(short, l1Ratio, rows, unit(l1Ratio));
      // With another loss or very many weights, a fit without a penalty would take the most passes and not win.
      const grid = gridOf(shape, { path, components, penalisedOnly: loss.name !== "squared" || !fitsInMoments(shape) });
      return groupBy(grid, ({ pca }) => pca ?? 0)
        .flat()
        .flatMap((setting) =>
          fits.map((fit, index) => ({ setting, coordinates: coordinates(index, setting.pca), final: fit === final })),
        );
    });
  }
  const coordinates = (fit: number, pca: number | undefined) => estimatedSize(shape, fits[fit], pca);
  const { problems, solver } = solverFor({ coordinates, scales: { l1: 1, l2: 1 }, components: undefined });
  const batches = batchesOf(problems, solver);
  if (!batches.flat().some((problem) => problem.final)) batches.push(problems.slice(-1));
  const preparing = config.features.pca
    ? [expectedMoments(design, partRows.length), ...expectedScaling(shape), expectedEncoding(design)]
    : [expectedEncoding(design), ...expectedScaling(shape)];
  const passes: ExpectedPass[] = [
    ...preparing,
    ...batches.flatMap((batch, index) => expectedSteps(shape, solver, batch, index > 0)),
  ];
  if (
    shape.task === "regression" &&
    solver.method === "newton" &&
    problems.every(({ setting }) => setting.lambda === 0)
  ) {
    const sizes = problems.slice(-1).flatMap((problem) => new Array<FitSize>(3).fill(problem.coordinates));
    const cost = sumCost(design, { label: INFERENCE_LABEL, sizes, curvature: "full", float32: false });
    passes.push({ ...cost, rounds: lossFor(shape).smoothing ? 2 : 1 });
  }
  return { method: "iterative" as const, loss, passes, solverFor };
}

export function strategy(shape: Shape): LinearStrategy {
  const { config, design, fileCount, partRows, classRows } = shape;
  const { solver } = config.model;
  const loss = lossOf(config.model, classRows.length);
  if (loss.name === "softmax" && config.offset !== undefined) {
    throw new InputError(`offset applies to a target with two classes, and this one has ${loss.classes}. Remove it.`);
  }
  const isSquared = loss.name === "squared";
  if (isSquared && solver !== "lbfgs" && fitsInMoments(shape, solver === "minibatch" ? fileCount : 1)) {
    return { method: "moments", passes: [expectedMoments(design, partRows.length), ...expectedScaling(shape)] };
  }
  if (!fitsInMoments(shape)) {
    if (config.features.pca) throw tooWideError(shape, "features.pca");
    if (config.split.nested) throw tooWideError(shape, "split.nested");
    if (isSquared && solver === "newton") throw tooWideError(shape, "model.solver: newton");
  }
  if (config.split.nested) {
    const cause = solver === "lbfgs" ? "lbfgs" : "minibatch on this many files";
    throw new InputError(
      `split.nested works on moments, which model.solver: ${cause} does not use. Remove one of the two.`,
    );
  }
  return iterativeStrategy(shape, loss);
}
