// Runs the examples whose paths contain one of the arguments, or all of them. Those whose data has not been downloaded
// run on generated stand-ins, in a folder of their own so that these never mix with real files.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import picomatch from "picomatch";
import { CONFIGS, configText, preparationOf, writeExamples } from "./folder.js";
import { standIns } from "./stand-ins.js";

const STAND_INS = "runs/stand-ins";
const NOTE =
  "These files are generated stand-ins. Nothing in them is real, and results from them say nothing of the studies.\n";

/** Whether `examples/data` has every input that a config, or the commands to run before it, do not write themselves. */
function hasRealData(name) {
  const present = existsSync("examples/data") ? readdirSync("examples/data") : [];
  const entries = (pattern) => [...configText(name).matchAll(pattern)].map(([, entry]) => entry);
  const written = entries(/--out data\/([\w.]+)/g);
  const inputs = entries(/(?:\.\.\/| )data\/([\w.?]+)/g).filter((entry) => !written.includes(entry));
  return inputs.every((glob) => present.some((entry) => picomatch.isMatch(entry, glob)));
}

const filters = process.argv.slice(2).map((filter) => filter.replaceAll("\\", "/"));
const chosen = CONFIGS.filter(
  (name) => filters.length === 0 || filters.some((part) => `examples/${name}`.includes(part)),
);
const unmatched = filters.find((part) => !chosen.some((name) => `examples/${name}`.includes(part)));
if (unmatched) {
  console.error(`No example's path contains "${unmatched}". Choose from:\n${CONFIGS.join("\n")}`);
  process.exit(2);
}

const generated = chosen.filter((name) => !hasRealData(name));
if (generated.length > 0) {
  await writeExamples(STAND_INS, standIns());
  writeFileSync(join(STAND_INS, "data/README"), NOTE);
}

for (const name of chosen) {
  const cwd = generated.includes(name) ? STAND_INS : "examples";
  console.log(`\n=== ${name}, on ${cwd === STAND_INS ? "GENERATED stand-ins" : "the data"} in ${cwd}/data ===`);
  console.log(`The paths below are within ${cwd}.`);
  for (const args of [...preparationOf(name), ["train", name, "--out", join("runs", name.replace(/\.yaml$/, ""))]]) {
    const { status } = spawnSync(process.execPath, [resolve("bin/bucketfit.js"), ...args], { cwd, stdio: "inherit" });
    if (status !== 0) process.exit(status ?? 1);
  }
}
console.log(`\nExamples run: ${chosen.length}. On generated stand-ins: ${generated.length}.`);
