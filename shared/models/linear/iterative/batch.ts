// Solves a batch of fits together: each round is one pass, in which all that are unfinished take a step.
import { largestPlaces } from "../../../features/coefficients.ts";
import type { Floats } from "../../../kernels/floats.ts";
import type { LossSums, Sums } from "../../../kernels/linear/types.ts";
import type { Hessian, Optimizer, Solution, StepOutput } from "../../../optimize/optimizer.ts";
import type { Ref } from "../../../pass/task.ts";
import { MAX_TRACED } from "../charts.ts";
import type { Coordinates } from "./coordinates.ts";
import { evaluationOf } from "./evaluation.ts";
import type { Packed } from "./packed.ts";
import type { Context } from "./prepare.ts";
import type { FitProblem } from "./problem.ts";
import { modelAt, type Span, type StoredModel, sumPass } from "./sum-pass.ts";

/** Steps are kept in the checkpoint for this many rounds, and then stored once. */
const ROUNDS_PER_LOG = 32;
/** A final fit's history follows all its weights up to this many, and else those that its first step moved most. */
const MAX_FULLY_TRACED = 100;

/** At one point. */
type Losses = { objective: number; training: LossSums; validation: LossSums };
type Step = StepOutput<unknown, unknown, Floats> & { index: number };

export interface Progress {
  steps: number;
  /** The objective at the start. */
  initial?: number;
  last?: Losses;
  /** What its last two steps took off the validation loss, or without validation rows off the objective, as shares. */
  gains?: number[];
  /** The places of the weights that its logged steps hold. */
  traced?: number[];
  /** Once it has ended. The solution is stored under its index in the batch. */
  ended?: { converged: boolean | undefined; solutions: Ref<Map<number, Solution>> };
}

export interface LoggedStep {
  problem: number;
  objective: number;
  validationLoss: number;
  weights: number[];
}

/** A problem, and once it has ended how that went. */
export interface TrialFit extends FitProblem {
  /** With its index in its last batch, and where the steps of each batch are logged. */
  solved?: Progress & { index: number; logs: { index: number; log: Ref<LoggedStep[]> }[] };
  /** On all its validation rows. */
  validation?: LossSums;
}

export interface FitBatch {
  /** One that was solved before goes on counting its steps. */
  fits: TrialFit[];
  label: string;
  optimizer: Optimizer;
  /** The rows that the rounds read in turn, if not all. */
  spans?: Span[];
  /** Where a fit starts, if not at its origin. */
  start?(index: number): Promise<Floats | undefined>;
  /** For each fit, the Hessian to use in rounds that sum none. */
  hessians?: Hessian[];
  /** Whether to end a fit at the point that it has just reached. */
  stopsEarly?(index: number, progress: Progress[]): boolean;
  /** The progress so far may show that a fit needs only a looser tolerance, or none: it is then given up. */
  tolerances(progress: Progress[]): (number | undefined)[];
}

interface BatchState {
  round: number;
  progress: Progress[];
  /** The points to evaluate, and for each problem the indexes of its own. */
  models: Ref<StoredModel[]>;
  points: Map<number, number[]>;
  /** The optimiser's, by problem. */
  states: Ref<Map<number, unknown>> | undefined;
  memos: Ref<Map<number, unknown>>[];
  log: LoggedStep[];
  logs: Ref<LoggedStep[]>[];
}

function pointOf({ coordinates }: FitProblem, point: Floats, level: number | undefined): StoredModel {
  return modelAt(coordinates, point, level === undefined ? undefined : { kind: "smoothed", level });
}

export const watchedLoss = ({ objective, validation: { loss, weight } }: Losses) =>
  weight > 0 ? loss / weight : objective;

/** Notes that a fit has moved to `point`. Its start counts as no step. */
function recordPoint(
  { progress, log }: BatchState,
  index: number,
  fit: FitProblem,
  point: Floats,
  losses: Losses,
): void {
  const own = progress[index];
  const [before, { objective, validation }] = [own.last, losses];
  own.last = losses;
  own.initial ??= objective;
  if (!before) return;
  own.gains = [1 - watchedLoss(losses) / watchedLoss(before), ...(own.gains ?? []).slice(0, 1)];
  own.steps++;
  if (fit.final && !own.traced) {
    const weights = point.subarray(fit.outputs);
    const places = weights.length > MAX_FULLY_TRACED ? largestPlaces(weights, MAX_TRACED) : [...weights.keys()];
    own.traced = places.map((place) => place + fit.outputs);
  }
  const weights = own.traced?.map((place) => point[place]) ?? [];
  log.push({ problem: index, objective, validationLoss: validation.loss / validation.weight, weights });
}

/** Gives every unfinished fit's evaluations to the optimiser. */
async function takeSteps({ rounds }: Context, batch: FitBatch, current: BatchState, sums: Sums<Packed>[]) {
  const { points, progress } = current;
  const tolerances = batch.tolerances(progress);
  const [models, states, ...stored] = await Promise.all([
    rounds.load(current.models),
    current.states && rounds.load(current.states),
    ...current.memos.map((ref) => rounds.load(ref)),
  ]);
  const outputs = [...points].map(([index, own]): Step => {
    const problem = { ...batch.fits[index], tolerance: tolerances[index] ?? batch.fits[index].tolerance };
    const state = states?.get(index);
    // A fit that has no rows in this round's span waits.
    if (sums[own[0]].training.weight === 0) return { index, state, points: [models[own[0]].rest] };
    const evaluations = own.map((model) =>
      evaluationOf(problem, models[model].rest, sums[model], batch.hessians?.[index]),
    );
    const memos = stored.flatMap((round) => round.get(index) ?? []);
    const output = batch.optimizer.step({ problem, state, evaluations, memos, steps: progress[index].steps });
    if (output.accepted) {
      const { weights, objective } = output.accepted;
      const { training, validation } = sums[own[evaluations.indexOf(output.accepted)]];
      recordPoint(current, index, problem, weights, { objective, training, validation });
    }
    return { index, ...output };
  });
  // Whether a fit stops depends on where the others have got to.
  return outputs.map((output): Step => {
    const { index, accepted } = output;
    const stops = accepted && "points" in output && batch.stopsEarly?.(index, progress);
    return stops ? { index, done: { weights: accepted.weights, converged: undefined } } : output;
  });
}

async function nextState(context: Context, batch: FitBatch, current: BatchState, sums: Sums<Packed>[]) {
  const [{ rounds }, { progress }, { memory }] = [context, current, batch.optimizer];
  const outputs = await takeSteps(context, batch, current, sums);
  const ended = new Map(outputs.flatMap((output) => ("done" in output ? [[output.index, output.done] as const] : [])));
  if (ended.size > 0) {
    const solutions = await rounds.save(ended);
    for (const [index, { converged }] of ended) progress[index].ended = { converged, solutions };
  }
  const tolerances = batch.tolerances(progress);
  const going = outputs.filter((own) => "points" in own).filter(({ index }) => tolerances[index] !== undefined);
  const models: StoredModel[] = [];
  const next = { ...current, round: current.round + 1, points: new Map<number, number[]>() };
  for (const { index, points, smoothing } of going) {
    const places = points.map((point) => models.push(pointOf(batch.fits[index], point, smoothing)) - 1);
    next.points.set(index, places);
  }
  const forgotten = current.memos.slice(0, Math.max(0, current.memos.length - (going.length > 0 ? memory - 1 : 0)));
  for (const ref of [current.models, ...(current.states ? [current.states] : []), ...forgotten]) rounds.release(ref);
  if (going.length === 0 || next.round % ROUNDS_PER_LOG === 0) next.logs.push(await rounds.save(next.log.splice(0)));
  if (going.length === 0) return next;
  next.models = await rounds.save(models);
  next.states = await rounds.save(new Map(going.map(({ index, state }) => [index, state])));
  next.memos = current.memos.slice(forgotten.length);
  if (memory > 0) next.memos.push(await rounds.save(new Map(going.map(({ index, memo }) => [index, memo]))));
  return next;
}

/** Problems that start at the origin of the same fit share one evaluation of it. */
async function firstState({ rounds }: Context, { fits, optimizer, start }: FitBatch): Promise<BatchState> {
  const [models, points, places] = [[] as StoredModel[], new Map<number, number[]>(), new Map<object, number>()];
  for (const [index, problem] of fits.entries()) {
    const given = await start?.(index);
    const key = given ? problem : problem.coordinates;
    if (!places.has(key)) {
      const point = new optimizer.Vector(problem.coordinates.size * problem.outputs);
      point.set(given ?? []);
      places.set(key, models.push(pointOf(problem, point, problem.smoothing)) - 1);
    }
    points.set(index, [places.get(key) as number]);
  }
  const progress = fits.map(({ solved }) => ({ steps: 0, ...solved, ended: undefined }));
  const stored = await rounds.save(models);
  return { round: 0, progress, points, models: stored, states: undefined, memos: [], log: [], logs: [] };
}

/** Notes the outcome in each of the fits. */
export async function solveBatch(context: Context, batch: FitBatch): Promise<void> {
  const { fits, optimizer, label, spans } = batch;
  const float32 = optimizer.Vector === Float32Array;
  const { progress, logs } = await context.rounds.repeat<BatchState, Pick<BatchState, "progress" | "logs">>(
    () => firstState(context, batch),
    async (current) => {
      const { round, points, models, progress } = current;
      const sizes: Coordinates[] = [];
      for (const [index, places] of points) for (const place of places) sizes[place] = fits[index].coordinates;
      const [curvature, span] = [optimizer.curvature(round), spans?.[round % spans.length]];
      const objective = progress[[...points.keys()][points.size - 1]].last?.objective;
      const sums = await sumPass(context, { label, models, sizes, span, curvature, float32, objective });
      const next = await nextState(context, batch, current, sums);
      return next.points.size > 0 ? { next } : { done: { progress: next.progress, logs: next.logs } };
    },
  );
  for (const [index, fit] of fits.entries()) {
    const own = [...(fit.solved?.logs ?? []), ...logs.map((log) => ({ index, log }))];
    fit.solved = progress[index].ended && { ...progress[index], index, logs: own };
    fit.validation = fit.solved?.last?.validation;
  }
}
