import { announcer } from "./host/announce.ts";
import type { State } from "./host/dispatch.ts";
import { type Ending, endingOfExecution, endingOfState, endRun } from "./host/ending.ts";
import { deployment, log } from "./host/environment.ts";

/** Step Functions' own event. It reports what no state can catch: a stop, a timeout or a full history. */
interface ExecutionEvent {
  detail: { status: string; input: string; error?: string | null; cause?: string | null };
}

const announce = announcer();

async function record({ run }: State, ending: Ending | undefined): Promise<void> {
  if (!ending) return;
  const { status, error, progress } = await endRun(deployment, run, ending, announce);
  log.info("The run has ended", { run: run.runId, round: progress?.round, status, reason: error });
}

export async function handler(event: State | ExecutionEvent): Promise<0> {
  if ("detail" in event) {
    const { status, input, error, cause } = event.detail;
    await record(JSON.parse(input), endingOfExecution(status, { Error: error, Cause: cause }));
  } else {
    await record(event, endingOfState(event));
  }
  return 0;
}
