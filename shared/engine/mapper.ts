import { decode, encode } from "../base/codec.ts";
import { InputError } from "../base/errors.ts";
import { type Assignment, addresses, type Partial, type Runtime } from "./run.ts";
import { loadValue } from "./values.ts";

export interface MapRequest {
  workFolder: string;
  round: number;
  task: number;
}

/** Runs one task of a round and stores its partial. It knows no model. */
export async function map({ store, registry }: Runtime, { workFolder, round, task }: MapRequest): Promise<void> {
  const at = addresses(workFolder);
  const assignment = decode<Assignment>(await store.read(at.assignment(round)));
  let partial: Partial;
  try {
    const total = await registry.task(assignment.task).run(assignment.params, assignment.groups[task], {
      store,
      outputPrefix: at.outputPrefix(round, task),
      load: (ref) => loadValue(store, ref),
    });
    partial = { total };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    partial = { fault: error.message };
  }
  await store.write(at.partial(round, task), encode(partial));
}
