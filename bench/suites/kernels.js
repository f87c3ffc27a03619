import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix } from "ml-matrix";
import { randomNumbers } from "../../shared/base/random.ts";
import { SymmetricMatrix } from "../../shared/kernels/algebra.ts";
import { symmetricEigen } from "../../shared/kernels/eigen.ts";
import { bucketfit } from "../contestants.js";
import { measureGram } from "../gram.js";
import { table } from "../print.js";
import { measureScanner } from "../scanner.js";
import { census, clicks, clusters } from "../workloads.js";

function bestMilliseconds(work, runs = 5) {
  const once = () => {
    const started = performance.now();
    work();
    return performance.now() - started;
  };
  return Math.min(...Array.from({ length: runs }, once));
}

/** Whole rounds of the wide solver on one worker: reading the encoded blocks, margins, gradient and the partial. */
async function sparseRowsPerSecond() {
  const { result } = await bucketfit((await clicks()).config, { flags: ["--workers", "1"], once: true });
  const { rounds, seconds } = result.run.stages.find(({ label }) => label === "L-BFGS");
  return (rounds * result.rows.train) / seconds;
}

function compareAlgebra(size) {
  const random = randomNumbers(1);
  const rows = Matrix.rand(size + 20, size, { random });
  const theirs = rows.transpose().mmul(rows);
  const ours = new SymmetricMatrix(size);
  ours.values.set(theirs.to1DArray());
  const add = table(`Algebra on a ${size} x ${size} matrix`, ["", "Our kernel", "ml-matrix"]);
  const both = (...works) => works.map((work) => `${bestMilliseconds(work).toFixed(1)} ms`);
  add(
    "Cholesky",
    ...both(
      () => ours.cholesky(0),
      () => new CholeskyDecomposition(theirs),
    ),
  );
  add(
    "Eigenvectors",
    ...both(
      () => symmetricEigen(ours.values.slice(), size, () => size),
      () => new EigenvalueDecomposition(theirs, { assumeSymmetric: true }),
    ),
  );
}

export async function kernels() {
  const samples = {
    "283 integer columns": await census({ rows: 40_000 }),
    "13 integers and 26 hashes": await clicks({ rows: 150_000, files: 1 }),
    "12 decimals": await clusters({ rows: 300_000 }),
  };
  const add = table("Kernels, on one core", ["Stage", "Rate", "Blocks against the text"]);
  for (const [name, { folder }] of Object.entries(samples)) {
    const { megabytesPerSecond, blockShare } = await measureScanner(readFileSync(join(folder, readdirSync(folder)[0])));
    add(`Text to column blocks, ${name}`, `${Math.round(megabytesPerSecond)} MB/s`, `${Math.round(100 * blockShare)}%`);
  }
  add("Gram matrix, 283 columns, float64", `${measureGram().toFixed(1)} GFLOP/s`, "");
  add("Sparse gradient, 39 columns, 2^20 weights", `${((await sparseRowsPerSecond()) / 1e6).toFixed(1)} M rows/s`, "");
  const [from, to] = [Buffer.alloc(2 ** 28, 1), Buffer.alloc(2 ** 28)];
  add("For scale: copying memory", `${Math.round(from.length / bestMilliseconds(() => from.copy(to)) / 1e3)} MB/s`, "");
  compareAlgebra(283);
}
