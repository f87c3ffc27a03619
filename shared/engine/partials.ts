import { decode, encode } from "../base/codec.ts";
import { prefetch } from "../base/concurrency.ts";
import { InputError } from "../base/errors.ts";
import { type Store, unlessMissing } from "../store/store.ts";
import { addSpent, type Spent } from "./cost.ts";
import { MAX_REDUCER_BYTES } from "./rates.ts";
import { addresses, type RoundPlan, type Runtime, upTo } from "./run.ts";

const READ_AHEAD = { bytes: 128 * 2 ** 20, partials: 32 };
const MIN_FAN_IN = 8;

export interface Partial {
  total: unknown;
  spent?: Spent;
}

async function readPartial(store: Store, workFolder: string, round: number, task: number): Promise<Uint8Array> {
  const at = addresses(workFolder);
  const bytes = await store.read(at.partial(round, task)).catch(unlessMissing);
  if (bytes) return bytes;
  const fault = await store.read(at.fault(round, task)).catch(unlessMissing);
  if (fault) throw new InputError(Buffer.from(fault).toString());
  throw new Error(`Task ${task} of round ${round} left no result. Resume the run.`);
}

/** Merges in the order of the tasks, so that the total does not depend on which finished first. */
export async function mergePartials(
  { store, registry }: Runtime,
  workFolder: string,
  { round, task: name, partialBytes = 0 }: Pick<RoundPlan, "round" | "task" | "partialBytes">,
  [firstTask, ...laterTasks]: number[],
): Promise<Partial> {
  const task = registry.task(name);
  const read = (index: number) => readPartial(store, workFolder, round, index);
  const first = await read(firstTask);
  const ahead = Math.min(READ_AHEAD.partials, Math.floor(READ_AHEAD.bytes / Math.max(first.length, partialBytes)));
  let { total, spent } = decode<Partial>(first);
  for await (const bytes of prefetch(laterTasks, ahead, read)) {
    const later = decode<Partial>(bytes);
    total = task.merge(total, later.total);
    spent = addSpent(spent, later.spent);
  }
  return { total, spent };
}

/** The tasks whose partials each mapper should merge first, if there are too many bytes for one reducer. */
export function mergeGroups(tasks: number, partialBytes: number): number[][] | undefined {
  if (tasks <= MIN_FAN_IN || tasks * partialBytes <= MAX_REDUCER_BYTES) return undefined;
  const fitting = Math.floor(MAX_REDUCER_BYTES / partialBytes);
  const fanIn = Math.max(MIN_FAN_IN, Math.min(fitting, Math.ceil(Math.sqrt(tasks))));
  const all = upTo(tasks);
  return upTo(Math.ceil(tasks / fanIn)).map((group) => all.slice(group * fanIn, (group + 1) * fanIn));
}

/** The pass's own figure, or else the size of the first total. */
export async function partialBytesOf(store: Store, workFolder: string, plan: RoundPlan): Promise<number> {
  if (plan.partialBytes !== undefined || plan.tasks <= MIN_FAN_IN) return plan.partialBytes ?? 0;
  // Not the stored size, which varies with the attempt's bill: the shape of the tree decides the rounding.
  return encode(decode<Partial>(await readPartial(store, workFolder, plan.round, 0)).total).length;
}
