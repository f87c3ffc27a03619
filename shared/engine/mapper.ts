import { BufferLease } from "../base/buffer-pool.ts";
import { encode } from "../base/codec.ts";
import { InputError } from "../base/errors.ts";
import type { Resources } from "../pass/task.ts";
import { readAssignment } from "./assignment.ts";
import { addSpent } from "./cost.ts";
import { mergePartials, type Partial } from "./partials.ts";
import { addresses, DEFAULT_TASK_MEMORY_BYTES, type Runtime } from "./run.ts";
import { loadValue } from "./values.ts";

export interface MapRequest {
  workFolder: string;
  round: number;
  /** As in the round's plan. */
  author: string;
  task: number;
  /** By default one thread, the memory of a mapper function and no deadline. */
  resources?: Resources;
}

const DEFAULT_RESOURCES: Resources = { deadline: Infinity, memoryBytes: DEFAULT_TASK_MEMORY_BYTES, threads: 1 };

async function runTask(runtime: Runtime, request: MapRequest): Promise<Partial> {
  const { workFolder, round, author, task, resources = DEFAULT_RESOURCES } = request;
  const { store, registry } = runtime;
  const at = addresses(workFolder);
  const { orders, units } = await readAssignment(store, at.assignment(round, author), task);
  if ("merge" in orders) {
    const earlier = { round: round - 1, task: orders.task, partialBytes: orders.merge.partialBytes };
    return mergePartials(runtime, workFolder, earlier, units as number[]);
  }
  const total = await registry.task(orders.task).run(orders.params, units, {
    ...resources,
    store,
    outputPrefix: at.outputPrefix(round, task),
    load: (ref) => loadValue(store, ref),
  });
  return { total };
}

/** Runs one task of a round and stores its partial. It knows no model. */
export async function map(runtime: Runtime, request: MapRequest): Promise<void> {
  const { store, meter } = runtime;
  const { workFolder, round, task } = request;
  const at = addresses(workFolder);
  try {
    const { total, spent } = await runTask(runtime, request);
    const partial: Partial = { total, spent: meter && addSpent(spent, meter(), { writes: 1 }) };
    const lease = new BufferLease();
    await store.write(at.partial(round, task), encode(partial, lease.allocate));
    lease.release();
  } catch (error) {
    // A late duplicate finds its inputs deleted, and nobody waits for it.
    if (await store.stat(at.checkpoint(round + 1))) return;
    if (!(error instanceof InputError)) throw error;
    await store.write(at.fault(round, task), Buffer.from(error.message));
  }
}
