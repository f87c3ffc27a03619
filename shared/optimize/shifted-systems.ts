import type { SymmetricMatrix } from "../kernels/algebra.ts";
import { addScaled, dot } from "../kernels/floats.ts";

/** One system's state. Its residual is the next Lanczos vector times `residual`. */
interface Shifted {
  shift: number;
  solution: Float64Array;
  direction: Float64Array;
  pivot: number;
  residual: number;
}

/** Takes in a Lanczos vector, with its diagonal entry and its links to the vectors before and after it. */
function extend(system: Shifted, vector: Float64Array, diagonal: number, before: number, after: number): void {
  const { solution, direction } = system;
  const pivot = diagonal + system.shift - (before * before) / system.pivot;
  const { residual } = system;
  for (let j = 0; j < vector.length; j++) {
    direction[j] = (vector[j] - before * direction[j]) / pivot;
    solution[j] += residual * direction[j];
  }
  system.pivot = pivot;
  system.residual *= -after / pivot;
}

/** Whether each equation holds to within rounding on its own scale, however the columns are scaled. */
function isSolved(matrix: SymmetricMatrix, rightSide: Float64Array, { shift, solution }: Shifted): boolean {
  const diagonal = matrix.diagonal();
  const products = matrix.times(solution);
  let [square, worst] = [0, 0];
  for (let j = 0; j < diagonal.length; j++) {
    square += (diagonal[j] + shift) * solution[j] ** 2;
    worst = Math.max(worst, (products[j] + shift * solution[j] - rightSide[j]) ** 2 / (diagonal[j] + shift));
  }
  return Math.sqrt(worst) <= 1e-13 * Math.sqrt(square);
}

/**
 * Solves (A + shift I) x = b for many positive shifts by conjugate gradients. All share one product with A a step,
 * since a shift does not change the Krylov space. Gives only the solutions that were reached within `maxSteps`.
 */
export function solveShifted(matrix: SymmetricMatrix, rightSide: Float64Array, shifts: number[], maxSteps: number) {
  const zeros = () => new Float64Array(matrix.size);
  const length = Math.sqrt(dot(rightSide, rightSide));
  const systems = shifts.map((shift) => ({ shift, solution: zeros(), direction: zeros(), pivot: 1, residual: length }));
  const isOpen = ({ residual }: Shifted) => Math.abs(residual) > 1e-15 * length;
  let [earlier, vector, before]: [Float64Array, Float64Array, number] = [zeros(), rightSide.map((x) => x / length), 0];
  for (let step = 0; step < maxSteps && systems.some(isOpen); step++) {
    const next = matrix.times(vector);
    addScaled(next, earlier, -before);
    const diagonal = dot(next, vector);
    addScaled(next, vector, -diagonal);
    const after = Math.sqrt(dot(next, next));
    for (const system of systems.filter(isOpen)) extend(system, vector, diagonal, before, after);
    for (let j = 0; j < next.length; j++) next[j] /= after;
    [earlier, vector, before] = [vector, next, after];
  }
  const solved = systems.filter((system) => isSolved(matrix, rightSide, system));
  return new Map(solved.map(({ shift, solution }) => [shift, solution]));
}
