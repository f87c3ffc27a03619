import { setTimeout as sleep } from "node:timers/promises";
import { placesOf } from "../../functions/host/layout.ts";
import type { RunStatus } from "../../functions/host/status.ts";
import { formatDollars } from "../../shared/engine/cost.ts";
import { addresses } from "../../shared/engine/run.ts";
import type { Stack } from "./connect.ts";
import { readStatus, verified } from "./find.ts";
import type { StackOptions } from "./options.ts";

const POLL_MS = { first: 300, longest: 3000 };

export const titleOf = ({ name, runId }: RunStatus) => `${name}/${runId}`;

/** Counts the partials of the current round. The work bucket may be closed to whoever asks. */
export async function tasksDone(stack: Stack, run: RunStatus): Promise<number | undefined> {
  if (!run.progress || run.status !== "running") return undefined;
  const prefix = addresses(placesOf(stack, run).workFolder).partial(run.progress.round, "");
  return (await stack.store.list(prefix).catch(() => undefined))?.length;
}

export function progressLine({ progress, cost = 0 }: RunStatus, done: number | undefined): string {
  if (!progress) return "starting";
  const { label, round, tasks, loss } = progress;
  const parts = [label, `round ${round}`, done === undefined ? `${tasks} tasks` : `${done}/${tasks} tasks`];
  if (loss !== undefined) parts.push(`loss ${Number(loss?.toPrecision(6))}`);
  return [...parts, `${formatDollars(cost)} so far`].join(", ");
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function show(run: RunStatus, { json }: StackOptions, done?: number): void {
  if (json) {
    printJson(done === undefined ? run : { ...run, progress: { ...run.progress, done } });
    return;
  }
  console.log(`${titleOf(run)}: ${run.status}`);
  if (run.status === "succeeded") {
    console.log(`It cost ${formatDollars(run.cost ?? 0)} at list prices. Its folder is ${run.folder}/`);
  } else if (run.progress) console.log(progressLine(run, done));
  if (run.error) console.log(run.error);
}

/** Shows progress on standard error until the run ends, then how it ended, with the exit status of a local run. */
export async function follow(stack: Stack, started: RunStatus, options: StackOptions): Promise<void> {
  console.error(`Following ${titleOf(started)}. Ctrl-C leaves it running.`);
  const { isTTY, columns } = process.stderr;
  let [run, shown] = [started, ""];
  for (let wait = POLL_MS.first; run.status === "running"; wait = Math.min(POLL_MS.longest, wait * 1.1)) {
    const line = progressLine(run, await tasksDone(stack, run));
    if (line !== shown) process.stderr.write(isTTY ? `\r\x1b[K${line.slice(0, (columns || 80) - 1)}` : `${line}\n`);
    shown = line;
    await sleep(wait);
    const next = await readStatus(stack, run);
    run = next.revision === run.revision ? await verified(stack, next) : next;
  }
  if (isTTY) process.stderr.write("\r\x1b[K");
  if (run.status === "succeeded" || options.json) show(run, options);
  if (run.status === "succeeded") return;
  console.error(run.error ?? `${titleOf(run)} was cancelled. To go on: bucketfit resume ${titleOf(run)}`);
  process.exitCode = run.inputFault ? 2 : 1;
}

/** Polls until `look` finds something. */
export async function waitFor<Found>(what: string, look: () => Promise<Found | undefined>): Promise<Found> {
  for (const deadline = Date.now() + 5 * 60_000; Date.now() < deadline; await sleep(500)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`${what} after five minutes. It may yet start: see bucketfit runs, and the stack's logs.`);
}
