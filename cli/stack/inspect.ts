import type { RunStatus } from "../../functions/host/status.ts";
import { prefetch } from "../../shared/base/concurrency.ts";
import { formatDollars } from "../../shared/engine/cost.ts";
import { printable, table } from "../summary/format.ts";
import { connect } from "./connect.ts";
import { findRun, listRuns, readStatus, verified } from "./find.ts";
import { follow, printJson, show, tasksDone } from "./follow.ts";
import type { StackOptions } from "./options.ts";

export async function runs(name: string | undefined, options: StackOptions & { limit: number }): Promise<void> {
  const stack = await connect(options);
  const all = await listRuns(stack, name);
  const newest: RunStatus[] = [];
  const read = async (run: (typeof all)[number]) => verified(stack, await readStatus(stack, run));
  for await (const run of prefetch(all.slice(0, options.limit), 16, read)) newest.push(run);
  if (options.json) return printJson(newest);
  if (all.length === 0) return console.log("No runs yet. Start one with bucketfit submit.");
  const rows = newest.map((run) => [
    run.runId,
    run.status,
    `${run.progress?.round ?? 0}`,
    formatDollars(run.cost ?? 0),
  ]);
  // Names come last and whole, because they are typed into other commands.
  const names = ["name", ...newest.map((run) => printable(run.name))];
  const lines = table([["run", "status", "rounds", "cost"], ...rows], "llrr");
  console.log(lines.map((line, row) => `${line}  ${names[row]}`).join("\n"));
  if (all.length > newest.length) console.log(`${all.length - newest.length} more; see --limit.`);
}

export async function status(given: string, options: StackOptions & { follow?: boolean }): Promise<void> {
  const stack = await connect(options);
  const run = await findRun(stack, given);
  if (options.follow) await follow(stack, run, options);
  else show(run, options, await tasksDone(stack, run));
}
