import { largestPlaces } from "../../../features/coefficients.ts";
import type { Probe, Problem } from "./solver.ts";
import type { Tally } from "./sums.ts";

/** A final fit's history follows all its weights up to this many, and else those that its first step moved most. */
const TRACKED = { all: 100, largest: 20 };

export interface Progress {
  steps: number;
  /** The objective at the start. */
  first?: number;
  /** Where the solver stands. */
  last?: { objective: number; training: Tally; validation: Tally };
  /** The places of the weights in its steps. */
  tracked?: number[];
}

export interface Step {
  problem: number;
  objective: number;
  validationLoss: number;
  weights: number[];
}

export function recordStep(progress: Progress, log: Step[], index: number, problem: Problem, probe: Probe): void {
  const { objective, weights, sums } = probe;
  const { training, validation } = sums;
  progress.last = { objective, training, validation };
  if (progress.first === undefined) {
    progress.first = objective;
    return;
  }
  progress.steps++;
  if (problem.final && !progress.tracked) {
    const { outputs } = problem.space;
    const features = weights.subarray(outputs);
    const places = features.length > TRACKED.all ? largestPlaces(features, TRACKED.largest) : [...features.keys()];
    progress.tracked = places.map((place) => place + outputs);
  }
  const tracked = progress.tracked?.map((place) => weights[place]) ?? [];
  log.push({ problem: index, objective, validationLoss: validation.loss / validation.weight, weights: tracked });
}
