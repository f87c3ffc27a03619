import { InputError, messageOf } from "../../shared/base/errors.ts";
import { FUNCTIONS } from "../../shared/engine/rates.ts";
import { unlessMissing } from "../../shared/store/store.ts";
import { placesOf, type RunName } from "./layout.ts";
import { type Deployment, type RunStatus, showAsLatest, updateStatus } from "./status.ts";

const MAX_MESSAGE_LENGTH = 8000;

/** An error as Step Functions passes it on. */
export interface Failure {
  Error?: string | null;
  Cause?: string | null;
}

export type Ending = Pick<RunStatus, "status" | "error" | "inputFault" | "execution">;

export function failureOf(error: unknown): Failure {
  const Cause = messageOf(error).slice(0, MAX_MESSAGE_LENGTH);
  return { Error: error instanceof InputError ? "InputError" : "Error", Cause };
}

function thrownMessage(cause: string): string {
  try {
    return JSON.parse(cause).errorMessage ?? cause;
  } catch {
    return cause;
  }
}

const SMALLER_TASKS = "Lower limits.chunkBytes, or use fewer features or candidates.";
const MEANINGS: [RegExp, string][] = [
  [
    /^(Sandbox.Timedout|States.Timeout)$/,
    `A function ran out of time (${FUNCTIONS.mapper.seconds} s). ${SMALLER_TASKS}`,
  ],
  [/^Runtime.(OutOfMemory|ExitError)$/, `A function was killed, most likely for lack of memory. ${SMALLER_TASKS}`],
  [/^Lambda.TooManyRequests/, "The account's Lambda concurrency stayed used up. Resume the run when it is free."],
];

export function failedWith(failure: Failure): Ending {
  const [name, cause] = [failure.Error ?? "Error", failure.Cause ?? ""];
  if (name === "InputError") return { status: "failed", error: cause, inputFault: true };
  const meaning = MEANINGS.find(([pattern]) => pattern.test(name))?.[1] ?? "The run failed, and can be resumed.";
  return { status: "failed", error: `${meaning} ${name}: ${thrownMessage(cause)}`.slice(0, MAX_MESSAGE_LENGTH) };
}

/** What the end of an execution means for its run. One that succeeds has recorded that, or has handed over. */
export function endingOfExecution(status: string | undefined, failure: Failure): Ending | undefined {
  if (status === "ABORTED") return { status: "cancelled" };
  if (status === "TIMED_OUT") return { status: "failed", error: "The execution timed out. Resume the run." };
  return status === "FAILED" ? failedWith(failure) : undefined;
}

async function finalCost(deployment: Deployment, run: RunName): Promise<{ cost?: number }> {
  const result = await deployment.store.read(`${placesOf(deployment, run).runFolder}/result.json`).catch(unlessMissing);
  const cost = result && JSON.parse(Buffer.from(result).toString()).run?.cost;
  return typeof cost === "number" ? { cost } : {};
}

/** The first ending of an attempt stands, and `announce` hears of it once. News of earlier attempts is ignored. */
export async function endRun(
  deployment: Deployment,
  run: RunName & { attempt: number },
  ending: Ending,
  announce: (status: RunStatus) => Promise<void>,
): Promise<RunStatus> {
  const { attempt } = run;
  const cost = ending.status === "succeeded" ? await finalCost(deployment, run) : {};
  const { status, changed } = await updateStatus(deployment, run, (current) =>
    attempt > current.attempt || (attempt === current.attempt && current.status === "running")
      ? { error: undefined, inputFault: undefined, ...ending, ...cost, attempt }
      : undefined,
  );
  try {
    await showAsLatest(deployment, status);
  } finally {
    if (changed) await announce(status);
  }
  return status;
}
