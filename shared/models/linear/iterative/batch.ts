// Solves a batch of fits together: each round is one pass, in which all that are unfinished take a step.
import { largestPlaces } from "../../../features/coefficients.ts";
import type { Floats } from "../../../kernels/floats.ts";
import type { LossSums, Sums } from "../../../kernels/linear/types.ts";
import type { Hessian, Optimizer, Solution } from "../../../optimize/optimizer.ts";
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

export interface Progress {
  steps: number;
  /** The objective at the start. */
  initial?: number;
  /** The current point. */
  last?: { objective: number; training: LossSums; validation: LossSums };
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

export interface FitBatch {
  problems: FitProblem[];
  label: string;
  optimizer: Optimizer;
  /** The rows that the rounds read in turn, if not all. */
  spans?: Span[];
  /** Where a problem starts, if not at its origin. */
  start(index: number): Promise<Floats | undefined>;
  /** For each problem: how far it had come before, and the Hessian to use in rounds that sum none. */
  earlier?: (Progress | undefined)[];
  hessians?: Hessian[];
  /** Whether to end a problem at the point that it has just reached. */
  stopsEarly?(index: number, progress: Progress[]): boolean;
  /** The progress so far may show that a problem needs only a looser tolerance, or none: it is then given up. */
  tolerances?(progress: Progress[]): (number | undefined)[];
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

type BatchResult = Pick<BatchState, "progress" | "logs">;

function pointOf({ coordinates }: FitProblem, point: Floats, level: number | undefined): StoredModel {
  return modelAt(coordinates, point, level === undefined ? undefined : { kind: "smoothed", level });
}

export const watchedLoss = ({ objective, validation: { loss, weight } }: NonNullable<Progress["last"]>) =>
  weight > 0 ? loss / weight : objective;

function recordStep({ progress, log }: BatchState, index: number, problem: FitProblem, point: Floats): void {
  const own = progress[index];
  const { objective, validation } = own.last as NonNullable<Progress["last"]>;
  own.steps++;
  if (problem.final && !own.traced) {
    const weights = point.subarray(problem.outputs);
    const places = weights.length > MAX_FULLY_TRACED ? largestPlaces(weights, MAX_TRACED) : [...weights.keys()];
    own.traced = places.map((place) => place + problem.outputs);
  }
  const weights = own.traced?.map((place) => point[place]) ?? [];
  log.push({ problem: index, objective, validationLoss: validation.loss / validation.weight, weights });
}

/** Gives every unfinished problem's evaluations to the optimiser. */
async function takeSteps({ rounds }: Context, batch: FitBatch, current: BatchState, sums: Sums<Packed>[]) {
  const { points, progress } = current;
  const tolerances = batch.tolerances?.(progress);
  const [models, states, ...stored] = await Promise.all([
    rounds.load(current.models),
    current.states && rounds.load(current.states),
    ...current.memos.map((ref) => rounds.load(ref)),
  ]);
  const reached = new Map<number, Floats>();
  const outputs = [...points].map(([index, own]) => {
    const problem = { ...batch.problems[index], tolerance: tolerances?.[index] ?? batch.problems[index].tolerance };
    const state = states?.get(index);
    // A fit that has no rows in this round's span waits.
    if (sums[own[0]].training.weight === 0)
      return { index, state, points: [models[own[0]].rest], memo: undefined, smoothing: undefined };
    const evaluations = own.map((model) =>
      evaluationOf(problem, models[model].rest, sums[model], batch.hessians?.[index]),
    );
    const memos = stored.flatMap((round) => round.get(index) ?? []);
    const { steps } = progress[index];
    const { accepted, ...output } = batch.optimizer.step({ problem, state, evaluations, memos, steps });
    if (accepted) {
      const { training, validation } = sums[own[evaluations.indexOf(accepted)]];
      const [before, last] = [progress[index].last, { objective: accepted.objective, training, validation }];
      progress[index].last = last;
      reached.set(index, accepted.weights);
      if (before)
        progress[index].gains = [1 - watchedLoss(last) / watchedLoss(before), ...(progress[index].gains ?? [])].slice(
          0,
          2,
        );
      if (progress[index].initial === undefined) progress[index].initial = accepted.objective;
      else recordStep(current, index, problem, accepted.weights);
    }
    return { index, ...output };
  });
  return outputs.map((output): (typeof outputs)[number] => {
    const [{ index }, weights] = [output, reached.get(output.index)];
    const stops = weights && "points" in output && batch.stopsEarly?.(index, progress);
    return stops ? { index, done: { weights, converged: undefined } } : output;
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
  const tolerances = batch.tolerances?.(progress);
  const going = outputs
    .filter((own) => "points" in own)
    .filter(({ index }) => !tolerances || tolerances[index] !== undefined);
  const models: StoredModel[] = [];
  const next = { ...current, round: current.round + 1, points: new Map<number, number[]>() };
  for (const { index, points, smoothing } of going) {
    const places = points.map((point) => models.push(pointOf(batch.problems[index], point, smoothing)) - 1);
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
async function firstState({ rounds }: Context, { problems, optimizer, start, earlier }: FitBatch): Promise<BatchState> {
  const [models, points, places] = [[] as StoredModel[], new Map<number, number[]>(), new Map<object, number>()];
  for (const [index, problem] of problems.entries()) {
    const given = await start(index);
    const key = given ? problem : problem.coordinates;
    if (!places.has(key)) {
      const point = new optimizer.Vector(problem.coordinates.size * problem.outputs);
      point.set(given ?? []);
      places.set(key, models.push(pointOf(problem, point, problem.smoothing)) - 1);
    }
    points.set(index, [places.get(key) as number]);
  }
  const progress = problems.map((_, index) => ({ steps: 0, ...earlier?.[index], ended: undefined }));
  return {
    round: 0,
    progress,
    points,
    models: await rounds.save(models),
    states: undefined,
    memos: [],
    log: [],
    logs: [],
  };
}

export function solveBatch(context: Context, batch: FitBatch): Promise<BatchResult> {
  const { problems, optimizer, label, spans } = batch;
  const float32 = optimizer.Vector === Float32Array;
  return context.rounds.repeat<BatchState, BatchResult>(
    () => firstState(context, batch),
    async (current) => {
      const { round, points, models, progress } = current;
      const sizes: Coordinates[] = [];
      for (const [index, places] of points) for (const place of places) sizes[place] = problems[index].coordinates;
      const [curvature, span] = [optimizer.curvature(round), spans?.[round % spans.length]];
      const objective = progress[[...points.keys()][points.size - 1]].last?.objective;
      const sums = await sumPass(context, { label, models, sizes, span, curvature, float32, objective });
      const next = await nextState(context, batch, current, sums);
      return next.points.size > 0 ? { next } : { done: { progress: next.progress, logs: next.logs } };
    },
  );
}
