import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import { InputError } from "../base/errors.ts";
import type { JobOutput } from "../jobs/job.ts";
import type { RunUsage } from "../results/usage.ts";
import { type Entry, Journal } from "./journal.ts";
import { chunkBytesFor, planTasks } from "./planner.ts";
import { type AnyPass, replay } from "./replay.ts";
import { type Assignment, addresses, type Partial, type RunSpec, type Runtime } from "./run.ts";

/** The round that the mappers are to run next. */
export interface RoundPlan {
  round: number;
  task: string;
  tasks: number;
  label: string;
  reads: AnyPass["reads"];
  units: number;
  bytes: number;
  loss?: number;
  startedAt: number;
}

interface Checkpoint {
  journal: Entry[];
  plans: RoundPlan[];
}

export async function startRun({ store }: Runtime, workFolder: string, spec: RunSpec): Promise<void> {
  await store.write(addresses(workFolder).spec, encode(spec));
}

async function mergePartials({ store, registry }: Runtime, workFolder: string, plan: RoundPlan): Promise<unknown> {
  const at = addresses(workFolder);
  const task = registry.task(plan.task);
  let merged: { total: unknown } | undefined;
  for await (const bytes of prefetch(Array(plan.tasks).keys(), 4, (i) => store.read(at.partial(plan.round, i)))) {
    const partial = decode<Partial>(bytes);
    if ("fault" in partial) throw new InputError(partial.fault);
    merged = merged ? { total: task.merge(merged.total, partial.total) } : partial;
  }
  return merged?.total;
}

function usageOf(spec: RunSpec, plans: RoundPlan[]): RunUsage {
  const now = Date.now();
  const stages: RunUsage["stages"] = [];
  plans.forEach((plan, index) => {
    if (stages.at(-1)?.label !== plan.label)
      stages.push({ label: plan.label, rounds: 0, tasks: 0, bytes: 0, seconds: 0 });
    const stage = stages[stages.length - 1];
    stage.rounds++;
    stage.tasks += plan.tasks;
    stage.bytes += plan.bytes;
    stage.seconds += ((plans[index + 1]?.startedAt ?? now) - plan.startedAt) / 1000;
  });
  const reading = (reads: RoundPlan["reads"]) => plans.filter((plan) => plan.reads === reads);
  return {
    id: spec.id,
    host: spec.host,
    seconds: (now - spec.startedAt) / 1000,
    rounds: plans.length,
    tasks: plans.reduce((sum, plan) => sum + plan.tasks, 0),
    bytes: plans.reduce((sum, plan) => sum + plan.bytes, 0),
    passes: reading("data").length,
    rereadChunks: reading("reread").reduce((sum, plan) => sum + plan.units, 0),
    shuffles: reading("shuffle").length,
    stages,
  };
}

async function publish({ store }: Runtime, runFolder: string, { result, files }: JobOutput): Promise<void> {
  const write = (name: string, content: Uint8Array | string) =>
    store.write(`${runFolder}/${name}`, typeof content === "string" ? Buffer.from(content) : content);
  await Promise.all(Object.entries(files).map(([name, content]) => write(name, content)));
  await write("result.json", `${JSON.stringify(result, null, 2)}\n`);
}

/**
 * Merges the partials of round `finished` (0 at the start), steps the job and commits a checkpoint. Gives the next
 * round, or nothing once the run's folder is written.
 */
export async function reduce(runtime: Runtime, workFolder: string, finished: number): Promise<RoundPlan | undefined> {
  const { store, registry } = runtime;
  const at = addresses(workFolder);
  const spec = decode<RunSpec>(await store.read(at.spec));
  const before: Checkpoint =
    finished > 0 ? decode(await store.read(at.checkpoint(finished))) : { journal: [], plans: [] };
  const lastPlan = before.plans.at(-1);
  const round = finished + 1;
  const journal = new Journal(store, before.journal);
  let values = 0;
  const newAddress = () => at.value(round, values++);
  const { config, runFolder, cacheFolder } = spec;

  const outcome = await replay(
    {
      journal,
      newAddress,
      settings: { store, workFolder, cacheFolder, chunkBytes: (inputBytes) => chunkBytesFor(spec, inputBytes) },
      lastTotal: lastPlan && (() => mergePartials(runtime, workFolder, lastPlan)),
    },
    (rounds) => registry.job(config).run({ rounds, config, runFolder, usage: () => usageOf(spec, before.plans) }),
  );
  if ("output" in outcome) {
    await publish(runtime, runFolder, outcome.output);
    return undefined;
  }

  const { pass } = outcome;
  const assignment: Assignment = { task: pass.task.name, params: pass.params, groups: planTasks(spec, pass) };
  const plan: RoundPlan = {
    round,
    task: pass.task.name,
    tasks: assignment.groups.length,
    label: pass.label,
    reads: pass.reads,
    units: pass.units.length,
    bytes: pass.units.reduce<number>((sum, unit) => sum + pass.size(unit).bytes, 0),
    loss: pass.loss,
    startedAt: Date.now(),
  };
  const checkpoint: Checkpoint = { journal: await journal.persist(newAddress), plans: [...before.plans, plan] };
  await store.write(at.assignment(round), encode(assignment));
  await store.write(at.checkpoint(round), encode(checkpoint));
  const spent = [
    ...journal.obsolete,
    ...Array.from({ length: lastPlan?.tasks ?? 0 }, (_, i) => at.partial(finished, i)),
  ];
  await Promise.all(spent.map((address) => store.remove(address)));
  return plan;
}
