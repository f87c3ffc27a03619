import { setTimeout as sleep } from "node:timers/promises";
import { placesOf } from "../../functions/host/layout.ts";
import type { RunStatus } from "../../functions/host/status.ts";
import { count } from "../../shared/base/words.ts";
import { formatDollars } from "../../shared/engine/cost.ts";
import { addresses } from "../../shared/engine/run.ts";
import { ServiceError } from "../../shared/store/store.ts";
import { ProgressLine } from "../progress.ts";
import { figure, printable } from "../summary/format.ts";
import { type AnyResult, summarise } from "../summary/index.ts";
import type { Stack } from "./connect.ts";
import { readStatus, verified } from "./find.ts";
import type { StackOptions } from "./options.ts";

const POLL_MS = { first: 300, longest: 3000 };

export const titleOf = ({ name, runId }: RunStatus) => `${name}/${runId}`;

/** Counts the partials of the current round. The user may lack permission to read the work bucket. */
export async function tasksDone(stack: Stack, run: RunStatus): Promise<number | undefined> {
  if (!run.progress || run.status !== "running") return undefined;
  const prefix = addresses(placesOf(stack, run).workFolder).partial(run.progress.round, "");
  return (await stack.store.list(prefix).catch(() => undefined))?.length;
}

function progressOf({ progress, cost = 0 }: RunStatus, done: number | undefined): [stage: string, detail: string] {
  if (!progress) return ["starting", "waiting for the first round"];
  const { label, round, tasks, loss } = progress;
  const parts = [`round ${round}`, done === undefined ? count(tasks, "task") : `${done} of ${tasks} done`];
  if (loss !== undefined) parts.push(`loss ${figure(loss)}`);
  return [label, [...parts, `${formatDollars(cost)} so far`].join(", ")];
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

export function show(run: RunStatus, { json }: StackOptions, done?: number): void {
  const lines = [`${titleOf(run)}: ${run.status}`];
  if (run.status === "succeeded") lines.push(`It cost ${formatDollars(run.cost ?? 0)}. Its folder is ${run.folder}/`);
  else if (run.progress) lines.push(progressOf(run, done).join(": "));
  if (run.error) lines.push(run.error);
  if (json) printJson({ ...run, progress: run.progress && { ...run.progress, done } });
  else console.log(printable(lines.join("\n")));
}

async function untilEnded(stack: Stack, started: RunStatus): Promise<RunStatus> {
  const line = new ProgressLine();
  let run = started;
  try {
    for (let wait = POLL_MS.first; run.status === "running"; wait = Math.min(POLL_MS.longest, wait * 1.1)) {
      line.show(...progressOf(run, await tasksDone(stack, run)));
      await sleep(wait);
      const next = await readStatus(stack, run);
      run = next.revision === run.revision ? await verified(stack, next) : next;
    }
  } finally {
    line.clear();
  }
  return run;
}

/** Shows progress until the run ends, then its result or its error, with the exit status of a local run. */
export async function follow(stack: Stack, started: RunStatus, options: StackOptions): Promise<void> {
  if (started.status === "running")
    console.error(`Following ${printable(titleOf(started))}. Ctrl-C leaves it running.`);
  const run = await untilEnded(stack, started);
  if (run.status !== "succeeded") {
    if (options.json) show(run, options);
    console.error(printable(`${titleOf(run)}: ${run.status}. ${run.error ?? "bucketfit resume continues it."}`));
    process.exitCode = run.inputFault ? 2 : 1;
    return;
  }
  const result: AnyResult = JSON.parse(Buffer.from(await stack.store.read(`${run.folder}/result.json`)).toString());
  for (const warning of result.warnings) console.error(`warning: ${printable(warning)}`);
  if (options.json) return printJson({ ...run, result });
  console.log(`${summarise(result)}\n`);
  show(run, options);
}

/** Polls until `look` finds something. */
export async function waitFor<Found>(what: string, look: () => Promise<Found | undefined>): Promise<Found> {
  for (const deadline = Date.now() + 5 * 60_000; Date.now() < deadline; await sleep(500)) {
    const found = await look();
    if (found) return found;
  }
  throw new ServiceError(
    `${what} after five minutes. It may yet start: see bucketfit runs, the stack's logs and its dead-letter queue.`,
  );
}
