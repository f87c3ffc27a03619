import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { inThisThread, runToEnd } from "../../shared/engine/loop.ts";
import { RATES } from "../../shared/engine/rates.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { SCRATCH } from "../contestants.js";
import { measure, typical } from "../measure.js";
import { megabytes, seconds, table } from "../print.js";
import { census, clicks } from "../workloads.js";

const FUNCTIONS = "dist/functions";
const BUCKET = "s3://local";

const inBucket = (path) => BUCKET + path;

/** Local files under S3 addresses, for which readers choose other sizes of request. */
function asBucket(store) {
  const named = (info) => info && { ...info, address: inBucket(info.address) };
  const local = Object.fromEntries(
    Object.keys(store).map((verb) => [verb, (address, rest) => store[verb](address.slice(BUCKET.length), rest)]),
  );
  return {
    ...local,
    list: async (prefix) => (await local.list(prefix)).map(named),
    stat: async (address) => named(await local.stat(address)),
  };
}

/** Holds each read back until it would have come over a function's network, as `RATES` models that. */
function overNetwork() {
  let freeAt = 0;
  return async (bytes) => {
    const first = Math.max(freeAt, performance.now() + 1000 * RATES.requestSeconds);
    freeAt = first + (1000 * bytes) / RATES.networkBytesPerSecond;
    await setTimeout(Math.max(0, freeAt - performance.now()));
  };
}

/** Runs a config with the tasks that AWS would get, on local files, and counts what each stage's mappers move. */
async function traffic(config, wait = () => {}) {
  const stages = new Map();
  let stage;
  const store = {
    ...folderStore,
    async read(address, range) {
      if (!stage) return folderStore.read(address, range);
      // Before the file is read, so that requests keep their order.
      const length = Math.max(0, Math.min(range?.end ?? Infinity, statSync(address).size) - (range?.start ?? 0));
      Object.assign(stage, { read: stage.read + length, requests: stage.requests + 1 });
      const [bytes] = await Promise.all([folderStore.read(address, range), wait(length)]);
      return bytes;
    },
    write(address, content) {
      if (stage && address.includes("partial")) stage.partial = Math.max(stage.partial, content.length);
      return folderStore.write(address, content);
    },
  };
  const runtime = { store: asBucket(store), registry };
  const root = join(SCRATCH, "traffic");
  rmSync(root, { recursive: true, force: true });
  const spec = {
    id: "bench",
    host: "aws",
    runFolder: inBucket(join(root, "run")),
    workers: 500,
    startedAt: Date.now(),
  };
  const test = config.split.test.path ? { path: config.split.test.path.map(inBucket) } : config.split.test;
  const inS3 = { ...config, data: inBucket(config.data), split: { ...config.split, test } };
  await startRun(runtime, inBucket(root), { ...spec, config: resolveConfig(inS3, root) });
  await runToEnd(runtime, inBucket(root), async (requests, plan) => {
    stage = stages.get(plan.label) ?? { rounds: 0, tasks: plan.tasks, read: 0, requests: 0, partial: 0, seconds: 0 };
    stages.set(plan.label, stage);
    stage.rounds++;
    const started = performance.now();
    await inThisThread(runtime)(requests, plan);
    stage.seconds += (performance.now() - started) / 1000;
    stage = undefined;
  });
  rmSync(root, { recursive: true });
  return stages;
}

/** The tasks of a stage one after another: are the reads hidden behind the work, or the work behind the reads? */
async function overlap(config) {
  const headings = ["Stage", "Work alone", "Bytes alone", "Requests alone", "Together"];
  const add = table("Census over a simulated network", headings);
  const [alone, both] = [await traffic(config), await traffic(config, overNetwork())];
  for (const [label, { read, requests, seconds: together }] of both) {
    add(
      label,
      seconds(alone.get(label).seconds),
      seconds(read / RATES.networkBytesPerSecond),
      seconds(requests * RATES.requestSeconds),
      seconds(together),
    );
  }
}

async function startUpSeconds(entry) {
  const env = {
    ...{ BUCKET: "none", WORK_BUCKET: "none", READABLE: "[]", AWS_REGION: "us-east-1" },
    ...{ AWS_ENDPOINT_URL: "http://127.0.0.1:9", AWS_EC2_METADATA_DISABLED: "true" },
    ...{ AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test" },
  };
  return (await typical(() => measure(process.execPath, [join(FUNCTIONS, entry)], env))).seconds;
}

export async function network() {
  const add = table("What mappers move", [
    "Stage",
    "Rounds",
    "Tasks",
    "Read in a round",
    "Requests a task",
    "Largest partial",
  ]);
  for (const [job, { config }] of Object.entries({ Census: await census(), Clicks: await clicks() })) {
    for (const [label, { rounds, tasks, read, requests, partial }] of await traffic(config)) {
      const each = Math.round(requests / rounds / tasks);
      add(`${job}: ${label}`, rounds, tasks, megabytes(read / rounds), each, `${(partial / 1e6).toFixed(2)} MB`);
    }
  }
  await overlap((await census()).config);
  const bytes = readdirSync(FUNCTIONS).reduce((sum, name) => sum + statSync(join(FUNCTIONS, name)).size, 0);
  const [mapper, reducer] = [await startUpSeconds("map.mjs"), await startUpSeconds("reduce.mjs")];
  console.log(
    `\nThe functions' bundle is ${(bytes / 1e6).toFixed(1)} MB. Start-up, Node's own included: mapper ${mapper.toFixed(2)} s, reducer ${reducer.toFixed(2)} s.`,
  );
}
