import type { Basis } from "../../../moments/basis.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { ModelCharts } from "../../../results/charts.ts";
import { pooled } from "../../../summaries/spread.ts";
import type { Experiment } from "../settings.ts";
import { type Census, takeCensus } from "./census.ts";
import { fitBases } from "./fit-bases.ts";
import { type Geometry, setOut } from "./geometry.ts";
import { defaultPath, gridOf, type Penalty, type Setting } from "./grid.ts";
import { firstOrderMethod, type Method } from "./methods.ts";
import { solveTrials } from "./schedule.ts";
import type { Solution } from "./solver.ts";
import type { Space } from "./space.ts";
import type { Site } from "./sum-pass.ts";
import type { Loss } from "./sums.ts";
import { type Entry, solutionOf, type Trial } from "./trials.ts";

/** The folds of a default path have only to tell its penalties apart. */
const TOLERANCE = { usual: 1e-9, defaultFolds: 1e-5 };

export interface SearchPlan {
  loss: Loss;
  penalties: Penalty[];
  /** A method with fewer rounds, if it is affordable for these trials. */
  secondOrder?(site: Site, trials: Trial[]): Method | undefined;
}

/** A finished search. */
export interface Searched {
  site: Site;
  census: Census;
  method: Method;
  trials: Trial[];
  winner: Trial;
  solution: Solution;
  /** Under PCA, for the final fit. */
  basis: Basis | undefined;
  correlation: ModelCharts["correlation"];
}

function trialOf({ config }: Experiment, spaces: Geometry["spaces"], setting: Setting): Trial {
  const entries = spaces.map((own, fit): Entry => {
    const space = own[setting.pca];
    const lambda = setting.lambda / (config.model.lambdaScale === "sum" ? space.weight : 1);
    const final = fit === spaces.length - 1;
    return {
      ...{ setting, space, final, learningRate: setting.learningRate, iterations: setting.iterations ?? Infinity },
      l1: lambda * setting.l1Ratio,
      l2: lambda * (1 - setting.l1Ratio),
      tolerance: setting.byDefault && !final ? TOLERANCE.defaultFolds : TOLERANCE.usual,
    };
  });
  return { setting, folds: entries.slice(0, -1), final: entries[entries.length - 1] };
}

function pathFor({ experiment, loss }: Site, census: Census, final: Space, short: boolean) {
  const { config, design } = experiment;
  const { squares, weight } = pooled(census.scales.spreads);
  const noise = loss === "squared" ? Math.sqrt(squares[design.dense.length] / weight) || 1 : undefined;
  const units = config.model.lambdaScale === "sum" ? final.weight : 1;
  return (l1Ratio: number) => defaultPath(short, l1Ratio, final.rows, noise).map((lambda) => lambda * units);
}

/** Encodes the rows, scores every setting on the folds, and fits the best. */
export async function search(rounds: Rounds, experiment: Experiment, plan: SearchPlan): Promise<Searched> {
  const { config, folds, final } = experiment;
  const pca = config.features.pca && (await fitBases(rounds, experiment, [...folds, final]));
  const census = await takeCensus(rounds, experiment);
  const stored = await rounds.stage("coordinates", async () => {
    const { layouts, spaces } = await setOut(rounds, experiment, census, pca?.bases);
    return { layouts: await rounds.save(layouts), spaces: await rounds.save(spaces) };
  });
  const [layouts, spaces] = await Promise.all([rounds.load(stored.layouts), rounds.load(stored.spaces)]);
  const { blocks, trainingRows } = census;
  const site = { experiment, loss: plan.loss, blocks, trainingRows, layouts, storedLayouts: stored.layouts };
  const trialsOn = (short: boolean) =>
    gridOf(experiment, plan.penalties, pathFor(site, census, spaces[folds.length][0], short)).map((setting) =>
      trialOf(experiment, spaces, setting),
    );

  // The long default path is for small data that Newton's method can afford it on.
  const long = trialsOn(false);
  const roomy = !experiment.large && plan.secondOrder?.(site, long);
  const trials = roomy ? long : trialsOn(true);
  const method = roomy || plan.secondOrder?.(site, trials) || firstOrderMethod(site, census);
  for (const entry of trials.flatMap((trial) => [...trial.folds, trial.final])) {
    entry.iterations = entry.setting.iterations ?? method.iterations;
  }
  const winner = await solveTrials(rounds, site, method, trials);
  const solution = await solutionOf(rounds, winner.final);
  return { site, census, method, trials, winner, solution, basis: pca?.bases.at(-1), correlation: pca?.correlation };
}
