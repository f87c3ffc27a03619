import type { Rounds } from "../../../pass/rounds.ts";
import type { Ref } from "../../../pass/task.ts";
import type { PlacedModel } from "./evaluate.ts";
import type { Floats } from "./packed.ts";
import { type Progress, recordStep, type Step } from "./progress.ts";
import { type Problem, penaltyOf, type Solution, type Solver } from "./solver.ts";
import { modelAt } from "./space.ts";
import { type Site, sumPass } from "./sum-pass.ts";
import type { Sums } from "./sums.ts";

/** Steps are kept in the checkpoint for this many rounds, and then stored once. */
const ROUNDS_IN_A_LOG = 32;

/** How a problem ended. Its solution is in `solutions`, under its index in the wave. */
export interface Outcome extends Progress {
  converged: boolean | undefined;
  solutions: Ref<Map<number, Solution>>;
}

export interface WaveResult {
  /** Undefined for the problems that were given up. */
  outcomes: (Outcome | undefined)[];
  logs: Ref<Step[]>[];
}

export interface Wave {
  problems: Problem[];
  /** Where a problem starts, if not at its origin. */
  start(index: number): Promise<Floats | undefined>;
  /** Where the problems stand may show that one needs only a looser tolerance, or none: it is then given up. */
  tolerances(progress: Progress[], outcomes: WaveResult["outcomes"]): (number | undefined)[];
}

interface Underway extends WaveResult {
  round: number;
  progress: Progress[];
  /** For each of `models`, its problem. */
  owners: number[];
  models: Ref<PlacedModel[]>;
  states: Ref<Map<number, unknown>> | undefined;
  notes: Ref<Map<number, unknown>>[];
  log: Step[];
}

function place({ space }: Problem, weights: Floats): PlacedModel {
  return { ...modelAt(space, weights), layout: space.layout };
}

/** Gives every unfinished problem's sums to the solver. */
async function takeTurns(rounds: Rounds, solver: Solver, wave: Wave, underway: Underway, sums: Sums[]) {
  const { owners, progress, outcomes, log } = underway;
  const tolerances = wave.tolerances(progress, outcomes);
  const [models, states, ...notes] = await Promise.all([
    rounds.load(underway.models),
    underway.states && rounds.load(underway.states),
    ...underway.notes.map((ref) => rounds.load(ref)),
  ]);
  return [...new Set(owners)].map((index) => {
    const problem = { ...wave.problems[index], tolerance: tolerances[index] as number };
    const probes = owners.flatMap((owner, model) => {
      if (owner !== index) return [];
      const [weights, { loss, weight }] = [models[model].rest, sums[model].training];
      return [{ weights, sums: sums[model], objective: loss / weight + penaltyOf(problem, weights) }];
    });
    const own = notes.flatMap((round) => round.get(index) ?? []);
    const move = solver.advance({
      problem,
      state: states?.get(index),
      probes,
      notes: own,
      steps: progress[index].steps,
    });
    if (move.taken) recordStep(progress[index], log, index, problem, move.taken);
    return { index, ...move };
  });
}

async function nextRound(
  rounds: Rounds,
  solver: Solver,
  wave: Wave,
  underway: Underway,
  sums: Sums[],
): Promise<Underway> {
  const { outcomes, progress, round } = underway;
  const moves = await takeTurns(rounds, solver, wave, underway, sums);
  const ended = new Map(moves.flatMap((move) => ("done" in move ? [[move.index, move.done] as const] : [])));
  if (ended.size > 0) {
    const solutions = await rounds.save(ended);
    for (const [index, { converged }] of ended) outcomes[index] = { ...progress[index], converged, solutions };
  }
  const tolerances = wave.tolerances(progress, outcomes);
  const going = moves.filter((move) => "trials" in move).filter(({ index }) => tolerances[index] !== undefined);
  const next = { ...underway, round: round + 1, owners: going.flatMap(({ index, trials }) => trials.map(() => index)) };
  const kept = going.length > 0 ? solver.memory - 1 : 0;
  const forgotten = underway.notes.slice(0, Math.max(0, underway.notes.length - kept));
  for (const ref of [underway.models, ...(underway.states ? [underway.states] : []), ...forgotten]) rounds.release(ref);
  if (going.length === 0 || next.round % ROUNDS_IN_A_LOG === 0) next.logs.push(await rounds.save(next.log.splice(0)));
  if (going.length === 0) return next;
  next.models = await rounds.save(
    going.flatMap(({ index, trials }) => trials.map((own) => place(wave.problems[index], own))),
  );
  next.states = await rounds.save(new Map(going.map(({ index, state }) => [index, state])));
  next.notes = underway.notes.slice(forgotten.length);
  if (solver.memory > 0) next.notes.push(await rounds.save(new Map(going.map(({ index, note }) => [index, note]))));
  return next;
}

/** Solves some problems together: each round is one pass, in which all that are unfinished take a step. */
export function solveWave(rounds: Rounds, site: Site, solver: Solver, wave: Wave): Promise<WaveResult> {
  const { problems } = wave;
  async function begin(): Promise<Underway> {
    const models: PlacedModel[] = [];
    for (const [index, problem] of problems.entries()) {
      const weights = new solver.Vector(problem.space.size * problem.space.outputs);
      weights.set((await wave.start(index)) ?? []);
      models.push(place(problem, weights));
    }
    return {
      ...{ round: 0, outcomes: problems.map(() => undefined), states: undefined, notes: [], log: [], logs: [] },
      progress: problems.map(() => ({ steps: 0 })),
      owners: [...problems.keys()],
      models: await rounds.save(models),
    };
  }
  return rounds.repeat<Underway, WaveResult>(begin, async (underway) => {
    const { round, owners, models, progress } = underway;
    const spaces = owners.map((owner) => problems[owner].space);
    const loss = progress[owners[owners.length - 1]].last?.objective;
    const sums = await rounds.pass(sumPass(site, solver, { round, models, spaces, loss }));
    const next = await nextRound(rounds, solver, wave, underway, sums);
    return next.owners.length > 0 ? { next } : { done: { outcomes: next.outcomes, logs: next.logs } };
  });
}
