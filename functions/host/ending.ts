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

/** The state machine puts an error under the key of the function that raised it. */
export interface Failures {
  failure?: Failure;
  reducerFailure?: Failure;
  trainerFailure?: Failure;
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

/** What makes each function need less. Smaller chunks ease a mapper's work, but add to the reducer's. */
const REMEDIES = {
  mapper: "Lower limits.chunkBytes, use fewer features or candidates, or deploy with a larger memorySize.",
  reducer: "Raise limits.chunkBytes, use fewer files, features or candidates, or deploy with a larger memorySize.",
  trainer: "Lower model.rowsInMemory, or deploy with a larger trainerMemorySize.",
};

function meaningOf(name: string, role: keyof typeof REMEDIES): string {
  if (/^(Sandbox.Timedout|States.Timeout)$/.test(name)) {
    return `A ${role} function ran out of time (${FUNCTIONS[role].seconds} s). ${REMEDIES[role]}`;
  }
  if (/^Runtime.(OutOfMemory|ExitError)$/.test(name)) {
    return `A ${role} function was killed, most likely for lack of memory. ${REMEDIES[role]}`;
  }
  return name.startsWith("Lambda.TooManyRequests")
    ? "The account's Lambda concurrency stayed used up. Resume the run when it is free."
    : "The run failed, and can be resumed.";
}

export function failedWith(failure: Failure, role: keyof typeof REMEDIES = "mapper"): Ending {
  const [name, cause] = [failure.Error ?? "Error", failure.Cause ?? ""];
  if (name === "InputError") return { status: "failed", error: cause, inputFault: true };
  const error = `${meaningOf(name, role)} ${name}: ${thrownMessage(cause)}`.slice(0, MAX_MESSAGE_LENGTH);
  return { status: "failed", error };
}

export function endingOfState({ failure, reducerFailure, trainerFailure }: Failures): Ending {
  if (reducerFailure) return failedWith(reducerFailure, "reducer");
  if (trainerFailure) return failedWith(trainerFailure, "trainer");
  return failure ? failedWith(failure) : { status: "succeeded" };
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
