import type { Rounds } from "../../../pass/rounds.ts";
import type { Setting } from "./grid.ts";
import type { Progress, Step } from "./progress.ts";
import type { Problem, Solution } from "./solver.ts";
import type { Tally } from "./sums.ts";
import type { Outcome, WaveResult } from "./wave.ts";

/** A setting on one fit, and once solved how that went. */
export interface Entry extends Problem {
  setting: Setting;
  /** The outcome, and the entry's place in its wave. */
  solved?: Outcome & { index: number; logs: WaveResult["logs"] };
  /** On all the rows that it holds out. */
  validation?: Tally;
}

/** A setting on every fit. */
export interface Trial {
  setting: Setting;
  folds: Entry[];
  final: Entry;
}

type Solved = NonNullable<Entry["solved"]>;

export async function solutionOf(rounds: Rounds, { solved }: Entry): Promise<Solution> {
  const { solutions, index } = solved as Solved;
  return (await rounds.load(solutions)).get(index) as Solution;
}

export async function stepsOf(rounds: Rounds, { solved }: Entry): Promise<Step[]> {
  const { logs, index } = solved as Solved;
  const steps: Step[] = [];
  for (const log of logs) steps.push(...(await rounds.load(log)).filter((step) => step.problem === index));
  return steps;
}

export const hasDiverged = ({ solved }: Entry) => solved !== undefined && !Number.isFinite(solved.last?.objective);

/** Summed over the folds; NaN if a fold has not begun. */
function foldLoss({ folds }: Trial, tallyOf: (entry: Entry) => Tally | undefined): number {
  return folds.reduce((sum, entry) => {
    const { loss, weight } = tallyOf(entry) ?? { loss: Number.NaN, weight: 1 };
    return sum + (weight > 0 ? loss / weight : 0);
  }, 0);
}

/** The trial with the lowest loss on the held-out rows; the first, if nothing tells them apart. */
export function bestTrial(trials: Trial[]): Trial {
  const losses = trials.map((trial) => {
    const loss = foldLoss(trial, (entry) => entry.validation);
    return Number.isNaN(loss) || trial.folds.some(hasDiverged) ? Infinity : loss;
  });
  return trials[losses.indexOf(losses.reduce((a, b) => Math.min(a, b)))];
}

/** A trial that fits its rows better than the leader, and yet has this many times its held-out loss, will not catch up. */
const OVERFITTING = { ratio: 1.02, tolerance: 1e-3 };

/**
 * The tolerance that each entry of a wave still needs. The weakest penalties take the most rounds and usually lose, so
 * on a default path those that overfit stop early. A final fit is given up once its folds have lost.
 */
export function tolerancesOf(
  trials: Trial[],
  entries: Entry[],
  progress: Progress[],
  outcomes: WaveResult["outcomes"],
) {
  const places = new Map(entries.map((entry, index) => [entry, index]));
  const lastOf = (entry: Entry) => (entry.solved ?? progress[places.get(entry) ?? -1])?.last;
  const standings = trials
    .map((trial) => ({
      setting: trial.setting,
      loss: foldLoss(trial, (entry) => lastOf(entry)?.validation),
      fit: foldLoss(trial, (entry) => lastOf(entry)?.training),
      ended: trial.folds.every((entry) => entry.solved ?? outcomes[places.get(entry) ?? -1]),
    }))
    .filter(({ loss }) => !Number.isNaN(loss))
    .sort((a, b) => a.loss - b.loss);
  const [leader, proven] = [standings[0], standings.find(({ ended }) => ended)];
  const bySetting = new Map(standings.map((standing) => [standing.setting, standing]));
  return entries.map(({ setting, final, tolerance }) => {
    const own = bySetting.get(setting);
    if (!own) return tolerance;
    const overfits = own.loss > OVERFITTING.ratio * leader.loss && own.fit < leader.fit;
    if (!final) return overfits && setting.byDefault ? OVERFITTING.tolerance : tolerance;
    const hasLost = entries.length > 1 && setting.iterations === undefined && own.ended && (overfits || own !== proven);
    return hasLost ? undefined : tolerance;
  });
}
