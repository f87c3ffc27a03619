import { ExecutionDoesNotExist, StartExecutionCommand, StopExecutionCommand } from "@aws-sdk/client-sfn";
import type { State } from "../../functions/host/dispatch.ts";
import { endRun } from "../../functions/host/ending.ts";
import { executionName } from "../../functions/host/layout.ts";
import { InputError, messageOf } from "../../shared/base/errors.ts";
import { connect, executionArn } from "./connect.ts";
import { findRun, readStatus } from "./find.ts";
import { follow, show, titleOf, waitFor } from "./follow.ts";
import type { ResumeOptions, StackOptions } from "./options.ts";

export async function cancel(given: string, options: StackOptions): Promise<void> {
  const stack = await connect(options);
  const run = await findRun(stack, given);
  if (run.status !== "running" || !run.execution) return show(run, options);
  const stop = new StopExecutionCommand({
    executionArn: executionArn(stack, run.execution),
    cause: "bucketfit cancel",
  });
  await stack.states.send(stop).catch((error) => {
    if (!(error instanceof ExecutionDoesNotExist || /not running/.test(messageOf(error)))) throw error;
  });
  // An execution that takes over at this moment reads the status, and ends.
  show(await endRun(stack, run, { status: "cancelled" }, stack.announce), options);
}

export async function resume(given: string, options: ResumeOptions): Promise<void> {
  const stack = await connect(options);
  const stopped = await findRun(stack, given);
  const { name, runId, status, execution, error } = stopped;
  if (status === "running") throw new InputError(`${titleOf(stopped)} is still running. See bucketfit status.`);
  if (status === "succeeded") return show(stopped, options);
  if (!execution) throw new InputError(`${titleOf(stopped)} never started, so submit its config again. ${error}`);

  const { maxCost, maxRounds } = options;
  const input: State = { run: { name, runId, attempt: stopped.attempt + 1, leg: 1 }, limits: { maxCost, maxRounds } };
  const { stateMachineArn } = stack;
  await stack.states.send(
    new StartExecutionCommand({ stateMachineArn, name: executionName(input.run), input: JSON.stringify(input) }),
  );
  const run = await waitFor(`${titleOf(stopped)} has not resumed`, async () => {
    const current = await readStatus(stack, stopped);
    return current.attempt > stopped.attempt ? current : undefined;
  });
  return options.follow ? follow(stack, run, options) : show(run, options);
}
