import { mkdirSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { SCRATCH } from "./contestants.js";
import { census, clicks, clusters, jsonLines, parquet } from "./suites/contests.js";
import { files, growth } from "./suites/growth.js";
import { kernels } from "./suites/kernels.js";
import { large } from "./suites/large.js";
import { network } from "./suites/network.js";
import { pricing } from "./suites/pricing.js";
import { auto, quality } from "./suites/quality.js";
import { manyChunks, manyFiles } from "./suites/scale.js";
import { sparse } from "./suites/sparse.js";
import { flights, predict, trees, treesLarge, treesSampled } from "./suites/trees.js";
import { workers } from "./suites/workers.js";

const usual = { kernels, census, parquet, jsonLines, clicks, clusters, pricing, growth, workers, files, network };
const suites = {
  ...usual,
  large,
  manyChunks,
  manyFiles,
  sparse,
  quality,
  auto,
  trees,
  flights,
  predict,
  treesSampled,
  treesLarge,
};

const { values, positionals } = parseArgs({ allowPositionals: true, options: { peers: { type: "string" } } });
const unknown = positionals.find((name) => !Object.hasOwn(suites, name));
if (unknown) {
  console.error(
    `There is no suite ${unknown}.\nnpm run bench -- [${Object.keys(suites).join("] [")}] [--peers polars,sklearn,spark,vw,lightgbm,xgboost,catboost,glum,linear|none]`,
  );
  process.exit(2);
}
const wanted = (peer) => values.peers?.split(",").includes(peer) ?? true;

mkdirSync(SCRATCH, { recursive: true });
const hardware = `${availableParallelism()} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.log(`Generated data. ${hardware}, Node ${process.versions.node}.`);
for (const name of positionals.length > 0 ? positionals : Object.keys(usual)) await suites[name](wanted);
