import { DescribeExecutionCommand, ExecutionDoesNotExist } from "@aws-sdk/client-sfn";
import { type Ending, endingOfExecution, endRun } from "../../functions/host/ending.ts";
import { latestAddress, placesOf, type RunName } from "../../functions/host/layout.ts";
import { parseStatus, type RunStatus } from "../../functions/host/status.ts";
import { InputError } from "../../shared/base/errors.ts";
import { quote, suggest } from "../../shared/base/words.ts";
import { unlessMissing } from "../../shared/store/store.ts";
import { executionArn, type Stack } from "./connect.ts";

const NEVER_STARTED_MS = 30 * 60_000;

/** Newest first. */
export async function listRuns({ store, bucket }: Stack, name?: string): Promise<RunName[]> {
  const root = `s3://${bucket}/runs/`;
  const found = (await store.list(name === undefined ? root : `${root}${name}/`)).flatMap(({ address }) => {
    const parts = /^(.+)\/(\d{8}-\d{6}-\w{8})\/status\.json$/s.exec(address.slice(root.length));
    return parts ? [{ name: parts[1], runId: parts[2] }] : [];
  });
  return found.sort((a, b) => (a.runId < b.runId ? 1 : -1));
}

export async function readStatus(stack: Stack, run: RunName): Promise<RunStatus> {
  return parseStatus(await stack.store.read(placesOf(stack, run).status));
}

async function unrecordedEnding(stack: Stack, execution: string, updatedAt: string): Promise<Ending | undefined> {
  try {
    const command = new DescribeExecutionCommand({ executionArn: executionArn(stack, execution) });
    const { status, error, cause } = await stack.states.send(command);
    return endingOfExecution(status, { Error: error, Cause: cause });
  } catch (error) {
    const lost = error instanceof ExecutionDoesNotExist && Date.now() - Date.parse(updatedAt) > NEVER_STARTED_MS;
    // Whoever may read the bucket but not the state machine still gets the stored status.
    return lost ? { status: "failed", error: "The run's execution was never started. Resume the run." } : undefined;
  }
}

/** AWS does not promise to deliver the event that an execution has ended, so a running status is checked. */
export async function verified(stack: Stack, run: RunStatus): Promise<RunStatus> {
  const ending =
    run.status === "running" && run.execution && (await unrecordedEnding(stack, run.execution, run.updatedAt));
  return ending ? endRun(stack, run, ending, stack.announce) : run;
}

/** `given` is a name, NAME/RUN_ID, a RUN_ID or the address of a run's folder. */
export async function findRun(stack: Stack, given: string): Promise<RunStatus> {
  const wanted = given.replace(`s3://${stack.bucket}/runs/`, "").replace(/\/+$/, "");
  const latest = await stack.store.read(latestAddress(stack, wanted)).catch(unlessMissing);
  const all = latest ? [] : await listRuns(stack);
  const run = latest
    ? parseStatus(latest)
    : all.find(({ name, runId }) => [runId, `${name}/${runId}`].includes(wanted));
  if (run) return verified(stack, await readStatus(stack, run));
  const names = [...new Set(all.map(({ name }) => name))];
  const remedy = names.length > 0 ? suggest(wanted, names) : "Start one with bucketfit submit.";
  throw new InputError(`There is no run ${quote(given)} in s3://${stack.bucket}/runs/. ${remedy}`);
}
