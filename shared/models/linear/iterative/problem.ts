import type { Floats } from "../../../kernels/floats.ts";
import type { LossSums } from "../../../kernels/linear/types.ts";
import { isPenalised, type Problem } from "../../../optimize/optimizer.ts";
import type { Setting } from "../grid.ts";
import type { Coordinates } from "./coordinates.ts";

/** One setting on one fit. */
export interface FitProblem extends Problem {
  setting: Setting;
  coordinates: Coordinates;
  /** Whether scores are logarithms, whose steps have a natural size. */
  logScale: boolean;
  /** Whether it is a fit on all training rows, and so perhaps the model. */
  final: boolean;
}

/** Without a penalty, a fit that gets every row's class right has no optimum: larger weights always do better. */
export function separates(problem: Problem, { correct, weight }: LossSums): boolean {
  return !isPenalised(problem) && correct === weight;
}

/** Zeroes the entries of reference levels and absent classes. */
export function clearFixed<Vector extends Floats>(problem: FitProblem, vector: Vector): Vector {
  const { outputs, references, fixedOutputs } = problem.coordinates;
  for (const i of isPenalised(problem) ? [] : references) vector.fill(0, i * outputs, (i + 1) * outputs);
  for (const k of fixedOutputs) for (let i = k; i < vector.length; i += outputs) vector[i] = 0;
  return vector;
}
