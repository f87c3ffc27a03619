// The rounds of some trainings that run side by side. One that fits a trainer takes a round, or more if time runs out.
// One that does not goes in stages: a round of mappers draws a fresh sample, and a round of trainers grows trees on it.
import type { Rounds } from "../../pass/rounds.ts";
import type { Block } from "../../table/types.ts";
import { sampleSizes } from "./capacity.ts";
import { type BlockOfTraining, type Drawn, drawSample, fitSample, type SampleOrder } from "./draw-sample.ts";
import { bestRounds, patienceFor } from "./early-stopping.ts";
import { type BinnedFit, outputsOf, type Problem } from "./problem.ts";
import type { Settings } from "./settings.ts";
import { blockWork, LABELS, maxRounds, stageEnd, type TreeStrategy, trainerWork } from "./strategy.ts";
import { type Progress, roundsOf, type TrainerOrder, trainer } from "./trainer.ts";

/** Mappers keep this much more than a trainer holds, because their threshold is an estimate. */
const OVERDRAW = 1.2;

/** A candidate on a fit. A final fit without a number of trees takes the one that is best for the others. */
export interface Training {
  fit: BinnedFit;
  settings: Settings;
}

export interface Run {
  rounds: Rounds;
  problem: Problem;
  blocks: Block[];
  strategy: TreeStrategy;
}

interface State {
  progress: Progress;
  /** How many samples have been drawn, and the last. */
  stages: number;
  stage?: TrainerOrder["stage"];
  scores: Drawn["scores"];
}

const isFinal = ({ fit }: Training) => fit.validation.length === 0;
const shareToDraw = ({ rows }: BinnedFit, capacity: number) =>
  Math.min(1, (OVERDRAW * sampleSizes(rows, capacity).training) / rows.training);

/** The rounds of boosting that each training is to make, as far as that is known by now. */
function goals({ problem }: Run, trainings: Training[], states: State[]): number[] {
  const limits = trainings.map(({ settings }) => maxRounds(settings, outputsOf(problem.loss)));
  const validated = [...trainings.keys()].filter((index) => !isFinal(trainings[index]));
  const isOver = (index: number) => states[index].progress.stalled || roundsOf(states[index].progress) >= limits[index];
  const curves = validated.map((index) => states[index].progress.curves.objective).filter((curve) => curve.length > 0);
  return trainings.map((training, index) => {
    if (states[index].progress.stalled) return 0;
    const follows = isFinal(training) && training.settings.trees === undefined && validated.every(isOver);
    return follows ? bestRounds(curves) : limits[index];
  });
}

function release({ rounds }: Run, addresses: (string | undefined)[]): void {
  for (const address of addresses) if (address !== undefined) rounds.release({ address });
}

const piecesOf = ({ stage }: State) => stage?.sample.pieces.map(({ address }) => address) ?? [];

async function drawSamples(run: Run, trainings: Training[], states: State[], active: number[]): Promise<void> {
  const { rounds, problem, blocks, strategy } = run;
  const treesOf = (index: number) => roundsOf(states[index].progress) * outputsOf(problem.loss);
  const orders = new Map(
    active.map((index): [number, SampleOrder] => {
      const [{ fit }, { progress, stages, stage }] = [trainings[index], states[index]];
      const rule = progress.rule ?? { curvatureShare: 0, threshold: 1 / shareToDraw(fit, strategy.capacity) };
      const validationShare = sampleSizes(fit.rows, strategy.capacity).validation / fit.rows.validation;
      return [
        index,
        {
          fit,
          stage: stages,
          ensemble: progress.ensemble,
          scoredTrees: stage?.scoredTrees ?? 0,
          rule,
          validationShare,
        },
      ];
    }),
  );
  const drawn = await rounds.pass({
    task: drawSample,
    params: { problem, orders },
    units: active.flatMap((training) =>
      blocks.map((block, place): BlockOfTraining => ({ training, block, scores: states[training].scores[place] })),
    ),
    label: LABELS.sampling,
    reads: "data",
    size: ({ training, block }) =>
      blockWork(strategy, block, treesOf(training) - (states[training].stage?.scoredTrees ?? 0)),
  });
  for (const [index, { fit, rule }] of orders) {
    const [state, own] = [states[index], drawn.get(index) as Drawn];
    release(run, [...state.scores, ...piecesOf(state)]);
    const sample = fitSample(own, rule, sampleSizes(fit.rows, strategy.capacity));
    state.stage = { sample, scoredTrees: treesOf(index), nextShare: shareToDraw(fit, strategy.capacity) };
    state.scores = own.scores;
    state.stages++;
  }
}

async function growTrees(run: Run, orders: TrainerOrder[], states: State[]): Promise<void> {
  const { rounds, problem, blocks, strategy } = run;
  const tableBytes = blocks.reduce((sum, { bytes }) => sum + bytes, 0);
  const reached = await rounds.pass({
    task: trainer,
    params: { problem, blocks },
    units: orders,
    label: orders.every(isFinal) ? LABELS.final : LABELS.validating,
    reads: strategy.stages === undefined ? "data" : "other",
    heavy: { memoryBytes: strategy.taskBytes },
    size: ({ fit, settings, progress, until, stage }) => ({
      bytes: stage ? stage.sample.pieces.reduce((sum, { bytes }) => sum + bytes, 0) : tableBytes,
      seconds: trainerWork(strategy, (stage?.sample ?? fit).rows.training, settings, until - roundsOf(progress)),
    }),
    loss: orders[0].progress.curves.training.at(-1),
  });
  for (const [index, state] of states.entries()) {
    release(run, [state.progress.ensemble?.address]);
    state.progress = reached[index];
  }
}

/** Takes the trainings to their ends. Only final fits keep their trees, and one may have more than were wanted. */
export function train(run: Run, trainings: Training[]): Promise<Progress[]> {
  const { rounds, problem, strategy } = run;
  const start = (): State => ({
    progress: {
      curves: { training: [], validation: [], objective: [], accuracy: [] },
      stalled: false,
      targetVariance: 0,
    },
    stages: 0,
    scores: [],
  });

  function orderOf(training: Training, { progress, stages, stage }: State, goal: number): TrainerOrder {
    const { settings } = training;
    const end = strategy.stages && stageEnd(settings, outputsOf(problem.loss), stages, strategy.stages);
    const until = Math.min(goal, end ?? goal);
    const patience =
      settings.trees === undefined && !isFinal(training) ? patienceFor(settings.learningRate) : undefined;
    return { ...training, progress, until, patience, keepsTrees: isFinal(training) || until < goal, stage };
  }

  return rounds.repeat<State[], Progress[]>(
    () => trainings.map(start),
    async (states) => {
      const wanted = goals(run, trainings, states);
      const active = [...trainings.keys()].filter((index) => roundsOf(states[index].progress) < wanted[index]);
      if (active.length === 0) {
        release(
          run,
          states.flatMap((state) => [...state.scores, ...piecesOf(state)]),
        );
        return { done: states.map(({ progress }) => progress) };
      }
      const growing = active
        .map((index) => ({ state: states[index], order: orderOf(trainings[index], states[index], wanted[index]) }))
        .filter(({ order }) => roundsOf(order.progress) < order.until);
      if (growing.length === 0) await drawSamples(run, trainings, states, active);
      else
        await growTrees(
          run,
          growing.map(({ order }) => order),
          growing.map(({ state }) => state),
        );
      return { next: states };
    },
  );
}
