// Runs the built command on a small table, and stores the code that V8 compiled on the way.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import v8 from "node:v8";

const { CODE_CACHE, compileProgram } = process.getBuiltinModule("node:module").createRequire(import.meta.url)(
  "../dist/command/load.js",
);

const COMMANDS = [
  "train config.json --chunk-bytes 65536 --out ridge",
  "predict ridge rows.csv --out rows.parquet --keep rentals",
  "train --data rows.parquet --model kmeans --set model.k=3 --out kmeans",
  "train --data rows.csv --target busy --model logistic --set model.lambda=1 --out logistic",
  "train --data rows.csv --target busy --model boosted-trees --set model.trees=3 --out trees",
  "predict trees rows.csv --out predictions.csv",
];

// Cached code is valid only under the flags that a process starts with. Kernels clear theirs again; tuning does not.
const { setFlagsFromString } = v8;
v8.setFlagsFromString = (flag) => flag.includes("experimental-wasm") && setFlagsFromString(flag);

/** Some rentals, with a class to predict and enough small integers for the kernels of wide tables. */
function tableText() {
  const [header, ...rows] = readFileSync("examples/rentals.csv", "utf8").split(/\r?\n/).slice(0, 1000);
  const codes = (cell) => Array.from({ length: 60 }, (_, column) => cell(column));
  const lines = rows.map((row, i) => [row, i % 3 === 0, ...codes((column) => i % (column + 2))]);
  return [[header, "busy", ...codes((column) => `code${column}`)], ...lines].join("\n");
}

const [home, table, folder] = [resolve("."), tableText(), mkdtempSync(join(tmpdir(), "bucketfit-build-"))];
const { program, script } = compileProgram();
try {
  process.chdir(folder);
  process.env.BUCKETFIT_CACHE_DIR = folder;
  writeFileSync("rows.csv", table);
  writeFileSync("config.json", JSON.stringify({ data: "rows.csv", target: "rentals", model: "ridge" }));
  for (const command of COMMANDS) {
    await program.runCommand(["node", "bucketfit", ...command.split(" "), "--workers", "1"]);
  }
} finally {
  process.chdir(home);
  rmSync(folder, { recursive: true });
}
writeFileSync(CODE_CACHE, script.createCachedData());
