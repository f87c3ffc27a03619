import { readFileSync } from "node:fs";
import { join } from "node:path";
import { inThisThread, runToEnd } from "../../shared/engine/loop.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { openStore } from "../../shared/store/index.ts";
import { scratch } from "./files.ts";

/**
 * Runs a config through the engine in this thread; gives `result` and the run's `folder`. Relative paths start at
 * `base`. With `host: "aws"` every pass is cut into tasks of `limits.chunkBytes`, as it would be there.
 */
export async function runJob(config, { base = process.cwd(), host = "local", cacheFolder, ...overrides } = {}) {
  const root = scratch();
  const [workFolder, runFolder] = [join(root, "work"), join(root, "run")];
  const runtime = { store: openStore(), registry, ...overrides };
  await startRun(runtime, workFolder, {
    id: "test",
    host,
    config: resolveConfig(config, base),
    runFolder,
    cacheFolder,
    workers: 2,
    startedAt: Date.now(),
  });
  await runToEnd(runtime, workFolder, inThisThread(runtime));
  return { result: JSON.parse(readFileSync(join(runFolder, "result.json"), "utf8")), folder: runFolder };
}

/** Runs `body(rounds, config)` as a job of its own; gives its `value` and the run's `usage`. */
export async function runSteps(config, body, { tasks = [], ...options } = {}) {
  let value: unknown;
  const job = {
    async run(context) {
      value = await body(context.rounds, context.config);
      return { result: context.usage(), files: {} };
    },
  };
  const task = (name) => tasks.find((own) => own.name === name) ?? registry.task(name);
  const { result } = await runJob(config, { ...options, registry: { job: () => job, task } });
  return { value, usage: result };
}
