import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { resolveConfig } from "../../shared/config/resolve.ts";
import { inThisThread, runToEnd } from "../../shared/engine/loop.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { folderStore } from "../../shared/store/folder.ts";
import { SCRATCH } from "../contestants.js";
import { measure, typical } from "../measure.js";
import { megabytes, table } from "../print.js";
import { census, clicks } from "../workloads.js";

const FUNCTIONS = "dist/functions";

/** Runs a config with the tasks that AWS would get, on local files, and counts what each stage's mappers move. */
async function traffic(config) {
  const stages = new Map();
  let stage;
  const store = {
    ...folderStore,
    async read(address, range) {
      const bytes = await folderStore.read(address, range);
      if (stage) Object.assign(stage, { read: stage.read + bytes.length, requests: stage.requests + 1 });
      return bytes;
    },
    write(address, content) {
      if (stage && address.includes("partial")) stage.partial = Math.max(stage.partial, content.length);
      return folderStore.write(address, content);
    },
  };
  const runtime = { store, registry };
  const root = join(SCRATCH, "traffic");
  rmSync(root, { recursive: true, force: true });
  const spec = { id: "bench", host: "aws", runFolder: join(root, "run"), workers: 500, startedAt: Date.now() };
  await startRun(runtime, root, { ...spec, config: resolveConfig(config, root) });
  await runToEnd(runtime, root, async (requests, plan) => {
    stage = stages.get(plan.label) ?? { rounds: 0, tasks: plan.tasks, read: 0, requests: 0, partial: 0 };
    stages.set(plan.label, stage);
    stage.rounds++;
    await inThisThread(runtime)(requests, plan);
    stage = undefined;
  });
  rmSync(root, { recursive: true });
  return stages;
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
  const bytes = readdirSync(FUNCTIONS).reduce((sum, name) => sum + statSync(join(FUNCTIONS, name)).size, 0);
  const [mapper, reducer] = [await startUpSeconds("map.mjs"), await startUpSeconds("reduce.mjs")];
  console.log(
    `\nThe functions' bundle is ${(bytes / 1e6).toFixed(1)} MB. Start-up, Node's own included: mapper ${mapper.toFixed(2)} s, reducer ${reducer.toFixed(2)} s.`,
  );
}
