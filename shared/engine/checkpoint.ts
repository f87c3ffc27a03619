import { decode, encode } from "../base/codec.ts";
import { type Store, unlessMissing } from "../store/store.ts";
import type { Entry } from "./journal.ts";
import type { Ledger } from "./ledger.ts";
import { addresses, numbersAt, type RoundPlan } from "./run.ts";

/** The state of a run while the mappers work on `plan`. */
export interface RunState {
  plan: RoundPlan;
  journal: Entry[];
  ledger: Ledger;
  /** Partials of earlier rounds that this one is still merging. */
  merging?: { round: number; tasks: number };
}

/** The last checkpoint holds the run folder's files, so that every attempt at publishing writes the same bytes. */
export interface Finished {
  runFolder: string;
  files: Record<string, Uint8Array | string>;
  result: string;
}

export type Checkpoint = RunState | Finished;

export async function readCheckpoint(store: Store, workFolder: string, round: number) {
  const bytes = await store.read(addresses(workFolder).checkpoint(round)).catch(unlessMissing);
  return bytes && decode<Checkpoint>(bytes);
}

/** Says whether this was the first checkpoint for the round. Only that one counts. */
export function commit(store: Store, workFolder: string, round: number, checkpoint: Checkpoint): Promise<boolean> {
  return store.create(addresses(workFolder).checkpoint(round), encode(checkpoint));
}

/** 0 if there is no checkpoint yet. */
export async function lastRound(store: Store, workFolder: string): Promise<number> {
  return (await numbersAt(store, addresses(workFolder).checkpoint(""))).reduce((a, b) => Math.max(a, b), 0);
}

/** `result.json` comes last: a folder that has it is complete. */
export async function publish(store: Store, { runFolder, files, result }: Finished): Promise<void> {
  const write = (name: string, content: Uint8Array | string) =>
    store.write(`${runFolder}/${name}`, typeof content === "string" ? Buffer.from(content) : content);
  await Promise.all(Object.entries(files).map(([name, content]) => write(name, content)));
  await write("result.json", result);
}
