import fc from "fast-check";
import { EigenvalueDecomposition, inverse, Matrix, solve } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { SymmetricMatrix } from "../../shared/kernels/algebra.ts";
import { symmetricEigen } from "../../shared/kernels/eigen.ts";
import { dot } from "../../shared/kernels/floats.ts";
import { Gram } from "../../shared/kernels/gram.ts";
import { coordinateDescent } from "../../shared/optimize/coordinate-descent.ts";
import { solveShifted } from "../../shared/optimize/shifted-systems.ts";
import { comoments, comomentsTimes, emptyMoments, meanOf, mergeMoments } from "../../shared/summaries/moments.ts";
import { expectClose, summaryLaws } from "../support/laws.ts";

const range = (length, item = (i) => i) => Array.from({ length }, (_, i) => item(i));
const check = (arbitraries, body, numRuns = 40) => fc.assert(fc.property(...arbitraries, body), { seed: 1, numRuns });
const seeds = fc.nat().map((seed) => randomNumbers(seed));
const sizes = fc.integer({ min: 1, max: 45 });

/** Two levels of a category, then three hashed features. */
const reach = Uint32Array.of(0, 0, 2, 3, 4);

function momentsOf(rows, columns) {
  const gram = new Gram({ columns, reach }, 2, 4);
  for (let start = 0; start < rows.length; start += 7) {
    const some = rows.slice(start, start + 7);
    for (const [i, { dense }] of some.entries())
      for (let j = 0; j < columns; j++) gram.panel[j * gram.stride + i] = dense[j];
    gram.add(
      1,
      some.length,
      Float64Array.from(some, (row) => row.weight),
    );
    for (const [i, { entries, weight }] of some.entries()) {
      gram.indexes.set(entries.map(([index]) => index));
      gram.values.set(entries.map(([, value]) => value));
      gram.addEntries(1, i, entries.length, weight);
    }
  }
  return { ...gram.finish(1), reach };
}

function randomRow(random, columns, offset = 0) {
  const hashed = range(Math.floor(4 * random()), () => [2 + Math.floor(3 * random()), Math.ceil(3 * random())]);
  const dense = range(columns, () => offset + Math.floor(100 * random()));
  return { dense, weight: 0.1 + random(), entries: [...hashed, [Math.floor(2 * random()), 1]] };
}

function view(moments) {
  const size = moments.origin.length + reach.length;
  const comoment = comoments(moments);
  const entry = (i, j) => (moments.weight ? comoment(Math.max(i, j), Math.min(i, j)) / moments.weight : 0);
  return {
    means: range(size, (j) => meanOf(moments, j)),
    covariance: range(size, (i) => range(size, (j) => entry(i, j))),
  };
}

function covariancesOf(rows, offset) {
  const sparse = ({ entries }) =>
    range(reach.length, (a) => entries.reduce((sum, [b, value]) => sum + (a === b) * value, 0));
  const table = rows.map((row) => [...row.dense.map((x) => x - offset), ...sparse(row)]);
  const weights = Matrix.rowVector(rows.map((row) => row.weight));
  const shares = Matrix.div(weights, weights.sum());
  const centred = new Matrix(table).subRowVector(shares.mmul(new Matrix(table)));
  return centred.transpose().mulRowVector(shares).mmul(centred).to2DArray();
}

summaryLaws(
  "moments",
  { empty: emptyMoments, add: (value, rows) => mergeMoments(value, momentsOf(rows, 3)), merge: mergeMoments },
  { row: seeds.map((random) => randomRow(random, 3, 1e12)), batch: (rows) => rows, shape: { columns: 3, reach }, view },
);

test("the Gram kernel gives ml-matrix's covariances, at any width and offset", () => {
  check([seeds, sizes, sizes, fc.constantFrom(0, 1e12)], (random, count, columns, offset) => {
    const rows = range(count, () => randomRow(random, columns, offset));
    const [moments, expected] = [momentsOf(rows, columns), covariancesOf(rows, offset)];
    expectClose(view(moments).covariance, expected, 1e-11);
    const vector = Float64Array.from(expected, random);
    const product = [...comomentsTimes(moments, vector)].map((value) => value / moments.weight);
    expectClose(
      product,
      expected.map((row) => dot(row, vector)),
      1e-10,
    );
  });
});

const matrix = new SymmetricMatrix(0);

/** Loads X'X / rows for these columns of X. */
function load(columns) {
  matrix.resize(columns.length);
  matrix.values.set(columns.flatMap((a) => columns.map((b) => dot(a, b) / a.length)));
}
const loaded = () => Matrix.from1DArray(matrix.size, matrix.size, [...matrix.values]);
const randomColumns = (random, size, rows) => range(size, () => range(rows, () => random() - 0.3));

describe("Cholesky", () => {
  test("multiplies, solves and inverts as ml-matrix does", () => {
    check([seeds, sizes], (random, size) => {
      load(randomColumns(random, size, 2 * size));
      const x = Float64Array.from(range(size, random));
      const factor = matrix.cholesky(0.5);
      const [shifted, column] = [loaded().add(Matrix.eye(size).mul(0.5)), Matrix.columnVector(x)];
      expectClose([...matrix.times(x)], loaded().mmul(column).to1DArray(), 1e-12);
      expectClose([...factor.solve(x)], solve(shifted, column).to1DArray(), 1e-11);
      expectClose([...factor.inverseDiagonal()], inverse(shifted).diag(), 1e-12);
    });
  });

  test("leaves out columns that are 0 or depend on earlier ones, whatever their scale", () => {
    const columns = randomColumns(randomNumbers(1), 11, 40);
    columns[2] = columns[2].map(() => 0);
    columns[3] = columns[3].map((value) => value * 1e-12);
    columns[6] = columns[0].map((value, i) => 1e6 * (value - columns[5][i]));
    load(columns);
    const x = Float64Array.of(1, 2, 0, 3e12, 4, 5, 0, 6, 7, 8, 9);
    const factor = matrix.cholesky();
    expect(factor.dependent).toEqual([2, 6]);
    expectClose([...factor.solve(matrix.times(x))], [...x], 1e-11);
  });
});

describe("symmetricEigen", () => {
  test("finds 2 - 2 cos(k pi / (n + 1)) for the second-difference matrix", () => {
    const entries = Float64Array.from(
      range(900),
      (cell) => [2, -1][Math.abs(Math.floor(cell / 30) - (cell % 30))] ?? 0,
    );
    const expected = range(30, (k) => 2 - 2 * Math.cos(((30 - k) * Math.PI) / 31));
    expectClose([...symmetricEigen(entries, 30, () => 0).values], expected, 1e-13);
  });

  test("gives ml-matrix's values and orthonormal eigenvectors, also where values repeat", () => {
    check([seeds, sizes, sizes], (random, size, rows) => {
      load(randomColumns(random, size, rows));
      const { values, vectors } = symmetricEigen(matrix.values, size, () => size);
      const { realEigenvalues } = new EigenvalueDecomposition(loaded(), { assumeSymmetric: true });
      expectClose([...values], realEigenvalues.toReversed(), 1e-12);
      for (const [k, vector] of vectors.entries()) {
        expectClose(
          [...matrix.times(vector)],
          [...vector].map((x) => x * values[k]),
          1e-12,
        );
        expectClose(
          vectors.map((other) => dot(other, vector)),
          range(size, (j) => Number(j === k)),
          1e-12,
        );
      }
    });
  });
});

test("coordinate descent meets the conditions of optimality, also on dependent columns", () => {
  const penalties = [fc.constantFrom(1e-7, 1e-4, 1e-2), fc.constantFrom(0, 0, 1e-3)];
  const holds = (random, size, rows, l1, l2) => {
    const own = randomColumns(random, size, rows);
    const columns = [...own, own[0], own[0].map((value, i) => value - own[size - 1][i])];
    const target = range(rows, random);
    load(columns);
    const rightSide = Float64Array.from(columns, (column) => dot(column, target) / rows);
    const { weights, converged } = coordinateDescent({ matrix, rightSide, l1, l2 }, new Float64Array(size + 2));
    expect(converged).toBe(true);
    for (const [j, product] of matrix.times(weights).entries()) {
      const slope = rightSide[j] - product - l2 * weights[j];
      const excess = weights[j] === 0 ? Math.abs(slope) - l1 : Math.abs(slope - l1 * Math.sign(weights[j]));
      expect(excess).toBeLessThan(1e-11);
    }
  };
  check([seeds, sizes, sizes, ...penalties], holds, 300);
});

test("shifted systems are solved as by Cholesky, or left out", () => {
  const random = randomNumbers(1);
  load(randomColumns(random, 40, 60));
  const [rightSide, shifts] = [Float64Array.from(range(40, random)), [1e-4, 0.1, 100]];
  const solved = solveShifted(matrix, rightSide, shifts, 200);
  for (const shift of shifts) expectClose([...solved.get(shift)], [...matrix.cholesky(shift).solve(rightSide)], 1e-11);
  expect([...solveShifted(matrix, rightSide, shifts, 8).keys()]).toEqual([100]);
});
