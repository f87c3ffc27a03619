import { readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../shared/base/errors.ts";
import { inThisThread, runToEnd } from "../../shared/engine/loop.ts";
import { startRun } from "../../shared/engine/reducer.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { openStore } from "../../shared/store/index.ts";
import { scratch } from "../support/files.ts";

export const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Gives its units times a factor, so that a total shows what ran and in which order it was merged. */
export const listTask = {
  name: "list",
  async run({ factor = 1, factorRef, bad = [] }, units, { load }) {
    const refused = units.find((unit) => bad.includes(unit));
    if (refused !== undefined) throw new InputError(`Unit ${refused} is bad.`);
    const by = factorRef ? (await load(factorRef)).factor : factor;
    return units.map((unit) => unit * by);
  },
  merge: (earlier, later) => earlier.concat(later),
};

/** With `limits.chunkBytes` 1, each unit is a task. */
export function listPass(count, params = {}, more = {}) {
  const size = () => ({ bytes: 1, seconds: 0.001 });
  return { task: listTask, params, units: range(count), label: "listing", reads: "data", chunked: true, size, ...more };
}

/** Three rounds that pass a saved value along. By hand: 1 -> 1 * (0+1+2+3) = 6 -> 36 -> 216. */
export function powersOfSix(rounds) {
  return rounds.repeat(
    () => ({ factor: 1, steps: 0 }),
    async ({ factor, steps }) => {
      if (steps === 3) return { done: factor };
      const factorRef = await rounds.save({ factor });
      const total = await rounds.pass(listPass(4, { factorRef }));
      rounds.release(factorRef);
      return { next: { factor: total.reduce((a, b) => a + b), steps: steps + 1 } };
    },
  );
}

export function toyRegistry(body) {
  const run = async ({ rounds, usage }) => {
    const value = await body(rounds);
    return { result: { value, run: usage() }, files: { "clock.txt": String(performance.now()) } };
  };
  return { job: () => ({ run, tasks: [] }), task: () => listTask };
}

/** A run of `body(rounds)` that has been started and has not taken a step. */
export async function toyRun(body, { limits = {}, host = "local", store = openStore(), meter } = {}) {
  const root = scratch();
  const [workFolder, runFolder] = [join(root, "work"), join(root, "run")];
  const runtime = { store, meter, registry: toyRegistry(body) };
  const config = resolveConfig({ data: "x.csv", target: "y", limits: { chunkBytes: 1, ...limits } }, root);
  const spec = { id: "toy", host, config, runFolder, cacheFolder: undefined, workers: 2, startedAt: Date.now() };
  await startRun(runtime, workFolder, spec);
  const file = (name) => readFileSync(join(runFolder, name), "utf8");
  async function finish(runRound = inThisThread(runtime)) {
    await runToEnd(runtime, workFolder, runRound);
    return JSON.parse(file("result.json"));
  }
  const leftovers = async () =>
    (await store.list(`${workFolder}/`)).map(({ address }) => address).filter((name) => !/spec|checkpoints/.test(name));
  return { runtime, workFolder, runFolder, spec, file, finish, leftovers };
}
