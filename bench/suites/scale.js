// The memory of the reducer alone. Chunks are tiny, since it sees what they report and never their rows.
import { fork } from "node:child_process";
import { copyFileSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { map } from "../../shared/engine/mapper.ts";
import { readSpec, startRun } from "../../shared/engine/reducer.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { openStore } from "../../shared/store/index.ts";
import { SCRATCH } from "../contestants.js";
import { megabytes, table } from "../print.js";
import { census } from "../workloads.js";

/** 0.1 runs a tenth of the chunks and files. */
const SCALE = Number(process.env.BUCKETFIT_BENCH_SCALE ?? 1);
const ROOT = join(SCRATCH, "scale");
const REDUCER = fileURLToPath(new URL("reducer.mjs", import.meta.url));
const MAX_BYTES = 1e9;
/** Enough for a tree of merges. A task for each tiny block would write 60 GB of moments. */
const LATER_TASKS = 1000;
/** Limits as generous as a function of 3,008 MB allows, so that they force no collection. */
const HEAP = ["--max-old-space-size=2708", "--max-semi-space-size=150"];

const bytesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

function startReducer() {
  const child = fork(REDUCER, { execArgv: HEAP });
  const reduce = (request) =>
    new Promise((resolve, reject) => {
      child.removeAllListeners("exit").once("exit", (status) => reject(new Error(`The reducer ended with ${status}.`)));
      child.once("message", resolve).send(request);
    });
  return { reduce, stop: () => child.disconnect() };
}

/** Runs a job as AWS would cut it, with the mappers in this process, and prints the reducer's peak after each step. */
async function measureJob(title, config, chunkBytes) {
  const add = table(title, ["The reducer has planned", "Tasks", "Its peak memory so far"]);
  const runtime = { store: openStore(), registry };
  const [workFolder, runFolder, cacheFolder] = ["work", "run", "cache"].map((name) => join(ROOT, name));
  rmSync(workFolder, { recursive: true, force: true });
  const resolved = resolveConfig({ ...config, limits: { chunkBytes, maxCost: 1e6 } }, ".");
  const spec = { id: "scale", host: "aws", config: resolved, runFolder, cacheFolder, workers: 500 };
  await startRun(runtime, workFolder, { ...spec, startedAt: Date.now() });
  const reducer = startReducer();
  for (let finished = 0; ; finished++) {
    const { plan, peak } = await reducer.reduce({ workFolder, finished });
    add(plan?.label ?? "the result and report", plan?.tasks.toLocaleString("en-US") ?? "", megabytes(peak));
    if (peak > MAX_BYTES) process.exitCode = 1;
    if (!plan) break;
    for (let task = 0; task < plan.tasks; task++) await map(runtime, { ...plan, workFolder, task });
    if (finished > 0) continue;
    const later = await readSpec(runtime.store, workFolder);
    later.config.limits.chunkBytes = Math.ceil(bytesIn(cacheFolder, ".block") / (LATER_TASKS * SCALE));
    await startRun(runtime, workFolder, later);
  }
  reducer.stop();
}

async function measureInput({ rows, files, chunks }) {
  const options = { bundle: true, platform: "node", format: "esm", packages: "external" };
  await build({ entryPoints: ["bench/reducer.js"], outfile: REDUCER, ...options });
  const { folder, config } = await census({ rows: rows * SCALE, files: Math.ceil(files * SCALE) });
  const added = join(folder, "part-added.csv");
  const chunkBytes = Math.floor(bytesIn(folder, ".csv") / (chunks * SCALE));
  const [fileCount, chunkCount] = [files, chunks].map((amount) => Math.ceil(amount * SCALE).toLocaleString("en-US"));
  try {
    await measureJob(`Ridge on 283 columns, in ${fileCount} files and about ${chunkCount} chunks`, config, chunkBytes);
    copyFileSync(join(folder, "part-00000.csv"), added);
    await measureJob("The same with one more file, and the others' blocks in the cache", config, chunkBytes);
  } finally {
    for (const path of [added, ROOT]) rmSync(path, { recursive: true, force: true });
  }
}

export const manyChunks = () => measureInput({ rows: 80_000, files: 40, chunks: 40_000 });
export const manyFiles = () => measureInput({ rows: 200_000, files: 200_000, chunks: 2000 });
