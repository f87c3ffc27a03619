import { prefetch } from "../../shared/base/concurrency.ts";
import { InputError } from "../../shared/base/errors.ts";
import { type Lane, laneFor, tasksPerCall } from "../../shared/engine/cost.ts";
import { TASKS_PER_MAP_RUN } from "../../shared/engine/rates.ts";
import { advance, type Pending, pickUp, readSpec, startRun } from "../../shared/engine/reducer.ts";
import { type Runtime, upTo } from "../../shared/engine/run.ts";
import { locate } from "../../shared/store/s3-client.ts";
import type { Store } from "../../shared/store/store.ts";
import { type Failure, type Failures, failureOf } from "./ending.ts";
import { type Execution, executionName, placesOf } from "./layout.ts";
import { type Deployment, showAsLatest, updateStatus } from "./status.ts";

/** An execution fails at 25,000 events. The rest is left for retries, each of which adds three. */
const EVENTS_PER_EXECUTION = 5000;

/** Tasks of a round that one Map state runs. */
interface TaskBatch {
  round: number;
  author: string;
  concurrency: number;
  /** Present if the tasks need the trainer function. */
  heavy?: true;
  /** Inline: the tasks of each call of the mapper. Otherwise the key of the same, as JSON in the work bucket. */
  calls?: number[][];
  callsKey?: string;
  firstTask: number;
  /** Where the next wave starts, if the round has more. */
  nextTask?: number;
}

/** What goes round the state machine. An execution starts with `run` alone, or with new `limits` too. */
export interface State extends Failures {
  run: Execution;
  limits?: { maxCost?: number; maxRounds?: number };
  next?: Lane | "handOver" | "succeeded" | "failed" | "superseded";
  wave?: TaskBatch;
  /** The history so far, without retries. */
  events?: number;
  /** Set when the wave's Express children did not all finish. */
  expressFailure?: Failure;
  handOver?: { name: string; input: State };
}

async function beginAttempt(deployment: Deployment, runtime: Runtime, { run, limits }: State): Promise<void> {
  const { attempt } = run;
  const { status } = await updateStatus(deployment, run, (current) =>
    attempt > current.attempt
      ? { status: "running", error: undefined, inputFault: undefined, attempt, execution: executionName(run) }
      : undefined,
  );
  await showAsLatest(deployment, status);
  if (!limits) return;
  const { workFolder } = placesOf(deployment, run);
  const spec = await readSpec(runtime.store, workFolder);
  Object.assign(spec.config.limits, limits);
  await startRun(runtime, workFolder, spec);
}

async function pendingAfter(runtime: Runtime, workFolder: string, { wave, expressFailure }: State) {
  const from = expressFailure ? wave?.firstTask : wave?.nextTask;
  if (wave && from === undefined) return advance(runtime, workFolder, wave.round);
  const pending = await pickUp(runtime, workFolder);
  if (!pending || pending.plan.round !== wave?.round) return pending;
  // Earlier tasks without a partial have left a fault, and would only leave it again.
  const tasks = pending.tasks.filter((task) => task >= (from ?? 0));
  return tasks.length > 0 ? { ...pending, tasks } : advance(runtime, workFolder, wave.round);
}

async function nextWave(runtime: Runtime, workFolder: string, state: State, pending: Pending): Promise<State> {
  const { round, author, workers, heavy } = pending.plan;
  const tasks = pending.tasks.slice(0, TASKS_PER_MAP_RUN);
  const usual = laneFor({ ...pending.plan, tasks: tasks.length });
  // What Express children could not finish in their five minutes goes to Standard ones.
  const next = usual === "express" && state.expressFailure ? "standard" : usual;
  const wave: TaskBatch = {
    round,
    author,
    concurrency: workers,
    ...(heavy && { heavy: true }),
    firstTask: tasks[0],
    nextTask: pending.tasks[tasks.length],
  };
  const each = tasksPerCall({ ...pending.plan, tasks: tasks.length });
  const calls = upTo(Math.ceil(tasks.length / each)).map((call) => tasks.slice(call * each, (call + 1) * each));
  if (next === "inline") wave.calls = calls;
  else {
    const address = `${workFolder}/waves/${round}-${state.run.attempt}-${tasks[0]}-${tasks.length}.json`;
    await runtime.store.write(address, Buffer.from(JSON.stringify(calls)));
    wave.callsKey = locate(address).Key;
  }
  return { run: state.run, next, wave, events: (state.events ?? 0) + 13 + 7 * (wave.calls?.length ?? 0) };
}

/** Encoded rows, joined blocks and the like can be as large as the data, and serve only a run that can be resumed. */
async function removeTaskOutputs(store: Store, workFolder: string): Promise<void> {
  try {
    const outputs = await store.list(`${workFolder}/output/`);
    for await (const _ of prefetch(outputs, 60, ({ address }) => store.remove(address)));
  } catch {
    // The run has succeeded, and what is left expires.
  }
}

async function decide(deployment: Deployment, runtime: Runtime, state: State): Promise<State> {
  const { run, events = 0 } = state;
  const { workFolder } = placesOf(deployment, run);
  if (!state.wave && run.attempt > 1 && run.leg === 1) await beginAttempt(deployment, runtime, state);
  const pending = await pendingAfter(runtime, workFolder, state);
  if (!pending) {
    await removeTaskOutputs(runtime.store, workFolder);
    return { run, next: "succeeded" };
  }

  const { round, label, tasks, loss, cost } = pending.plan;
  const carrier = events >= EVENTS_PER_EXECUTION ? { ...run, leg: run.leg + 1 } : run;
  const { changed } = await updateStatus(deployment, run, ({ status, attempt }) =>
    status === "running" && attempt === run.attempt
      ? { progress: { round, label, tasks, loss }, cost, execution: executionName(carrier) }
      : undefined,
  );
  if (!changed) return { run, next: "superseded" };
  if (carrier === run) return nextWave(runtime, workFolder, state, pending);
  return { run, next: "handOver", handOver: { name: executionName(carrier), input: { run: carrier } } };
}

/** The Reduce state. A fault of the config or data comes back as a value, so that it is not retried. */
export function dispatch(deployment: Deployment, runtime: Runtime, state: State): Promise<State> {
  return decide(deployment, runtime, state).catch((error) => {
    if (!(error instanceof InputError)) throw error;
    return { run: state.run, next: "failed", failure: failureOf(error) };
  });
}
