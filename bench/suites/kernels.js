import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { CholeskyDecomposition, EigenvalueDecomposition, Matrix } from "ml-matrix";
import { randomNumbers } from "../../shared/base/random.ts";
import { SymmetricMatrix } from "../../shared/kernels/algebra.ts";
import { symmetricEigen } from "../../shared/kernels/eigen.ts";
import { measureColumnKernels } from "../column-kernels.js";
import { bucketfit } from "../contestants.js";
import { measureFileKernels } from "../file-kernels.js";
import { measureGram } from "../gram.js";
import { openLimits } from "../limits.js";
import { bestSeconds, typical } from "../measure.js";
import { table } from "../print.js";
import { measureRowKernels } from "../row-kernels.js";
import { measureScanner } from "../scanner.js";
import { measureTreeKernels } from "../tree-kernels.js";
import { census, clicks, clusters } from "../workloads.js";

/** Whole rounds of the wide solver on one worker: reading the encoded blocks, margins, gradient and the partial. */
async function sparseRowsPerSecond() {
  const { result } = await typical(bucketfit((await clicks()).config, { flags: ["--workers", "1"] }));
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
  const both = (...works) => works.map((work) => `${(1000 * bestSeconds(work, 5)).toFixed(1)} ms`);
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

const firstFile = ({ folder }) => readFileSync(join(folder, readdirSync(folder)[0]));

export async function kernels() {
  const samples = {
    "283 integer columns": firstFile(await census({ rows: 40_000 })),
    "13 integers and 26 hashes": firstFile(await clicks({ rows: 150_000, files: 1 })),
    "12 decimals": firstFile(await clusters({ rows: 300_000 })),
  };
  const limits = await openLimits();
  const row = table("Kernels, on one core", ["Stage", "Rate", "Limit", "Share", "Blocks against the text"]);
  const percent = (share) => `${Math.round(100 * share)}%`;
  function add(stage, rate, limit, unit, blocks = "") {
    const shown = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`;
    row(stage, shown(rate), shown(limit), percent(rate / limit), blocks);
  }
  for (const [name, text] of Object.entries(samples)) {
    const { megabytesPerSecond, blockShare } = await measureScanner(text);
    const limit = limits.megabytesPerSecond(text);
    add(`Text to column blocks, ${name}`, megabytesPerSecond, limit, "MB/s", percent(blockShare));
  }
  for (const measured of await measureFileKernels(limits)) add(...measured);
  add("Gram matrix, 283 columns, float64", measureGram(), limits.gigaflops(), "GFLOP/s");
  for (const measured of measureColumnKernels(limits)) add(...measured);
  for (const measured of measureRowKernels(limits)) add(...measured);
  for (const measured of await measureTreeKernels(limits)) add(...measured);
  const sparseLimit = limits.rowsPerSecond(samples["13 integers and 26 hashes"]);
  add("Sparse gradient, 39 columns, 2^20 weights", (await sparseRowsPerSecond()) / 1e6, sparseLimit / 1e6, "M rows/s");
  compareAlgebra(283);
}
