import { componentCount } from "../../moments/basis.ts";
import type { Setting } from "./grid.ts";
import { meanScore } from "./scores.ts";
import type { Outcome, Trial } from "./search.ts";
import type { ModelConfig } from "./settings.ts";

const AXES = ["lambda", "l1Ratio", "learningRate", "iterations", "pca"] as const;
type Axis = (typeof AXES)[number];

/** The trials that differ from the winner on this axis alone, and the winner, in ascending order. */
function lineThrough({ trials, winner, problem }: Outcome, axis: Axis, model: ModelConfig): Trial[] {
  // Each mix has an automatic path of its own.
  const free = axis === "l1Ratio" && !model.lambda ? [axis, "lambda"] : [axis];
  const matches = (setting: Setting) =>
    AXES.every((other) => free.includes(other) || setting[other] === winner.setting[other]);
  const size = ({ setting }: Trial) => (axis === "pca" ? components(problem, setting) : (setting[axis] as number));
  const along = trials.filter(({ setting }) => setting.type === winner.setting.type && matches(setting));
  return [winner, ...along.filter((trial) => size(trial) !== size(winner))].sort((a, b) => size(a) - size(b));
}

function components({ basis }: Outcome["problem"], { pca }: Setting): number {
  return basis.pca && pca ? componentCount(basis.pca.variances, pca) : 0;
}

function isLimit({ winner: { setting }, problem }: Outcome, axis: Axis, isLowest: boolean): boolean {
  if (axis === "pca") return components(problem, setting) === (isLowest ? 1 : problem.basis.pca?.variances.length);
  if (axis === "l1Ratio") return setting.l1Ratio === (isLowest ? 0 : 1);
  return isLowest && setting[axis] === (axis === "iterations" ? 1 : 0);
}

function edgeWarning(outcome: Outcome, axis: Axis, model: ModelConfig): string | undefined {
  const { winner } = outcome;
  const along = lineThrough(outcome, axis, model);
  const isLowest = along[0] === winner;
  if (along.length < 2 || !(isLowest || along.at(-1) === winner) || isLimit(outcome, axis, isLowest)) return undefined;
  const [own, next] = [winner, isLowest ? along[1] : along[along.length - 2]].map((trial) => meanScore(trial.folds));
  const isAutomatic = axis === "lambda" && !model.lambda;
  // Where the scores have levelled off, going further would gain nothing.
  if (axis !== "lambda" && next.mse <= own.mse * (1 + 1e-9)) return undefined;
  if (isAutomatic && isLowest && own.r2 - next.r2 < 1e-3) return undefined;
  const key = `${axis === "pca" ? "features" : "model"}.${axis}`;
  const edge = `The best ${key}, ${winner.setting[axis]}, is at the edge of the grid: it is the ${isLowest ? "smallest" : "largest"} that was tried.`;
  if (isAutomatic && !isLowest && own.r2 < 0.01) return `${edge} The features predict next to nothing.`;
  return `${edge} A ${isLowest ? "smaller" : "larger"} one may be better.`;
}

export function edgeWarnings(outcome: Outcome, model: ModelConfig): string[] {
  return AXES.flatMap((axis) => edgeWarning(outcome, axis, model) ?? []);
}
