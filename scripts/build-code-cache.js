// Runs the built command on a small table, and stores the code that V8 compiled on the way.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import v8 from "node:v8";

const { CODE_CACHE, compileProgram } = process.getBuiltinModule("node:module").createRequire(import.meta.url)(
  "../dist/command/load.js",
);

const COMMANDS = [
  "train config.json --out ridge",
  "predict ridge rows.csv --out rows.parquet --keep rentals",
  "train --data rows.parquet --model kmeans --out kmeans",
  "train --data rows.csv --target busy --model logistic --out logistic",
  "train --data rows.csv --target busy --model boosted-trees --set model.trees=3 --out trees",
  "predict trees rows.csv --out predictions.csv",
];

/** Cached code is valid only under the flags that a process starts with. Gives a way back to those. */
function holdFlags() {
  const { setFlagsFromString } = v8;
  const features = [];
  v8.setFlagsFromString = (flag) => {
    if (!flag.startsWith("--experimental-")) return;
    features.push(flag);
    setFlagsFromString(flag);
  };
  return () => {
    for (const flag of features) setFlagsFromString(flag.replace("--", "--no-"));
  };
}

const [header, ...rows] = readFileSync("examples/rentals.csv", "utf8").split(/\r?\n/).slice(0, 300);
const [home, folder] = [resolve("."), mkdtempSync(join(tmpdir(), "bucketfit-build-"))];
const restoreFlags = holdFlags();
const { program, script } = compileProgram();
try {
  process.chdir(folder);
  writeFileSync("rows.csv", [`${header},busy`, ...rows.map((row, i) => `${row},${i % 3 === 0}`)].join("\n"));
  writeFileSync("config.json", JSON.stringify({ data: "rows.csv", target: "rentals", model: "ridge" }));
  for (const command of COMMANDS) {
    await program.runCommand(["node", "bucketfit", ...command.split(" "), "--no-cache", "--workers", "1"]);
  }
} finally {
  process.chdir(home);
  rmSync(folder, { recursive: true });
}
restoreFlags();
writeFileSync(CODE_CACHE, script.createCachedData());
