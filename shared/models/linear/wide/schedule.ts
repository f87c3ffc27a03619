import type { Rounds } from "../../../pass/rounds.ts";
import { descent } from "./descent.ts";
import type { Method } from "./methods.ts";
import { isPenalised } from "./solver.ts";
import type { Site } from "./sum-pass.ts";
import { bestTrial, type Entry, solutionOf, type Trial, tolerancesOf } from "./trials.ts";
import { solveWave } from "./wave.ts";

export function packWaves(entries: Entry[], share: Method["share"]): Entry[][] {
  const waves: Entry[][] = [];
  let room = 0;
  for (const entry of entries) {
    if (share(entry) > room) {
      waves.push([]);
      room = 1;
    }
    waves[waves.length - 1].push(entry);
    room -= share(entry);
  }
  return waves;
}

/**
 * A solved entry from which this one may start: the same fit under the latest penalty, or for a final fit one of its
 * folds. A fold never starts from rows that it holds out, and a counted number of steps always starts from the origin.
 */
function neighbourOf(entry: Entry, trials: Trial[]): Entry | undefined {
  const { setting, space } = entry;
  if (setting.iterations !== undefined) return undefined;
  const solved = trials.flatMap(({ folds }) => folds).filter((other) => other.solved);
  return solved.findLast((other) =>
    entry.final
      ? other.setting === setting &&
        other.space.layout === space.layout &&
        !space.variances &&
        other.space.fixedOutputs.length === 0
      : other.space === space && isPenalised(other) && isPenalised(entry),
  );
}

async function runWave(rounds: Rounds, site: Site, method: Method, trials: Trial[], entries: Entry[]): Promise<void> {
  const partial = site.experiment.config.model.solver === "minibatch";
  const { outcomes, logs } = await solveWave(rounds, site, method.solver(entries), {
    problems: entries,
    async start(index) {
      const neighbour = neighbourOf(entries[index], trials);
      return neighbour && (await solutionOf(rounds, neighbour)).weights;
    },
    tolerances: (progress, ended) => tolerancesOf(trials, entries, progress, ended),
  });
  entries.forEach((entry, index) => {
    const outcome = outcomes[index];
    entry.solved = outcome && { ...outcome, index, logs };
    entry.validation = outcome?.last?.validation;
  });
  // A minibatch step has seen only one file's held-out rows.
  const unscored = partial ? entries.filter((entry) => !entry.final) : [];
  if (unscored.length === 0) return;
  const scored = await solveWave(rounds, site, descent("constant"), {
    problems: unscored.map((entry) => ({ ...entry, iterations: 0 })),
    start: async (index) => (await solutionOf(rounds, unscored[index])).weights,
    tolerances: () => unscored.map(() => 0),
  });
  for (const [index, entry] of unscored.entries()) entry.validation = scored.outcomes[index]?.last?.validation;
}

/**
 * Solves every fold, and the final fit of the winner, which it gives. Where they take no further wave, all the final
 * fits ride along with the folds; otherwise the winner's follows, starting from one of its folds.
 */
export async function solveTrials(rounds: Rounds, site: Site, method: Method, trials: Trial[]): Promise<Trial> {
  const folds = packWaves(
    trials.flatMap((trial) => trial.folds),
    method.share,
  );
  const all = packWaves(
    trials.flatMap((trial) => [...trial.folds, trial.final]),
    method.share,
  );
  for (const wave of all.length === folds.length ? all : folds) await runWave(rounds, site, method, trials, wave);
  const winner = bestTrial(trials);
  if (!winner.final.solved) await runWave(rounds, site, method, trials, [winner.final]);
  return winner;
}
