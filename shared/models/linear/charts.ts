import { byFeatureName, largestPlaces } from "../../features/coefficients.ts";
import { featureName } from "../../features/design.ts";
import { unrotated } from "../../moments/basis.ts";
import { correlationChart, pcaChart } from "../../moments/charts.ts";
import type { ModelCharts } from "../../results/charts.ts";
import type { History } from "../../results/result.ts";
import { squaresOf } from "../../summaries/moments.ts";
import { iterates } from "./descent.ts";
import { buildProblem, lineOf, objective, type Problem, type Solution } from "./problem.ts";
import { meanSquaredError } from "./scores.ts";
import { descentOf } from "./solve.ts";
import type { Finished } from "./summary.ts";
import { type FoldPlan, trainingOf } from "./trainings.ts";

const MAX_IMPORTANT = 40;
const MAX_TRACED = 20;

/** Turns a weight in original units into the target's change for one standard deviation of the feature. */
function effectUnits({ problem: { basis, moments }, workshop }: Finished): Float64Array {
  return basis.scale.map(
    (_, j) => Math.sqrt(squaresOf(moments, basis.columns[j]) / moments.weight) * workshop.target.scale,
  );
}

async function criticalT(degrees: number): Promise<number> {
  const { tPValue } = await import("../../summaries/significance.ts");
  let [low, high] = [1.9, 12.8];
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    [low, high] = tPValue(middle, degrees) > 0.05 ? [middle, high] : [low, middle];
  }
  return low;
}

async function importanceChart(finished: Finished): Promise<ModelCharts["importance"]> {
  const { workshop, problem, line, inference } = finished;
  const units = effectUnits(finished);
  const effects = line.weights.map((weight, j) => weight * units[j]);
  const reach = inference ? await criticalT(inference.degrees) : 0;
  const features = largestPlaces(effects, MAX_IMPORTANT).map((j) => {
    const margin = reach * (inference?.standardErrors[j] ?? Number.NaN) * units[j];
    const interval: [number, number] = [effects[j] - margin, effects[j] + margin];
    const name = featureName(workshop.experiment.design, problem.basis.features[j]);
    return { name, value: effects[j], ...(margin >= 0 && { interval }) };
  });
  return { measure: "weight on the standardised feature", features };
}

function pathChart(finished: Finished): ModelCharts["path"] {
  const { workshop, problem } = finished;
  const path = finished.path.filter(({ lambda }) => lambda > 0).sort((a, b) => a.lambda - b.lambda);
  if (path.length < 2) return undefined;
  const units = effectUnits(finished);
  const effects = path.map(({ solution }) =>
    lineOf(problem.basis, solution).weights.map((weight, j) => weight * units[j]),
  );
  const overall = units.map((_, j) => effects.reduce((sum, own) => sum + Math.abs(own[j]), 0));
  const traced = largestPlaces(overall, MAX_TRACED);
  return {
    lambda: path.map(({ lambda }) => lambda),
    weights: byFeatureName(workshop.experiment.design, problem.basis.features, traced, (j) =>
      effects.map((own) => own[j]),
    ),
  };
}

export async function chartsOf(finished: Finished): Promise<ModelCharts> {
  const { problem, workshop } = finished;
  const { design, final } = workshop.experiment;
  return {
    importance: await importanceChart(finished),
    path: pathChart(finished),
    pca: pcaChart(problem.basis, finished.solution.weights.length),
    correlation: correlationChart(design, problem.moments, final.dense),
  };
}

/** What `observe` sees at each step of the winner's descent on a problem. */
function retrace<Seen>({ workshop, winner }: Finished, problem: Problem, observe: (at: Solution) => Seen): Seen[] {
  const path = iterates(problem, descentOf(workshop.experiment.config.model, problem, winner.setting));
  return Array.from({ length: winner.setting.iterations as number }, () => observe(path.next().value));
}

/** The descent of the final fit, and of the `holdout`, whose problem then takes the final one's place in memory. */
export function historyOf(finished: Finished, holdout: FoldPlan | undefined): History {
  const { workshop, problem, solution, winner } = finished;
  const { basis } = problem;
  const penalty = descentOf(workshop.experiment.config.model, problem, winner.setting);
  const all = unrotated(basis, solution.weights);
  const traced = all.length <= MAX_TRACED ? [...all.keys()] : largestPlaces(all, MAX_TRACED);
  const steps = retrace(finished, problem, (at) => {
    const scaled = unrotated(basis, at.weights);
    return { loss: objective(problem, penalty, at), weights: traced.map((j) => scaled[j] + 0) };
  });
  const trace = (j: number) => steps.map((step) => step.weights[traced.indexOf(j)]);
  const weights = byFeatureName(workshop.experiment.design, basis.features, traced, trace);
  const history = { loss: steps.map((step) => step.loss), weights };
  if (!holdout) return history;
  const held = buildProblem(workshop.matrix, trainingOf(workshop, holdout), winner.setting.pca);
  const lossAt = (at: Solution) => meanSquaredError(holdout.validation, held.basis, lineOf(held.basis, at)) / 2;
  return { ...history, validationLoss: retrace(finished, held, lossAt) };
}
