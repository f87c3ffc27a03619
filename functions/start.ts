import { GetAccountSettingsCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { ExecutionAlreadyExists, SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { DEFAULT_ACCOUNT_CONCURRENCY } from "../shared/engine/rates.ts";
import { announcer } from "./host/announce.ts";
import { deployment, log, setting } from "./host/environment.ts";
import { type Launcher, launch } from "./host/launch.ts";
import type { UploadEvent } from "./host/upload.ts";

const [lambda, states] = [new LambdaClient({ maxAttempts: 8 }), new SFNClient({ maxAttempts: 8 })];

const launcher: Launcher = {
  ...deployment,
  announce: announcer(),
  async accountConcurrency() {
    const { AccountLimit } = await lambda.send(new GetAccountSettingsCommand());
    return AccountLimit?.UnreservedConcurrentExecutions ?? DEFAULT_ACCOUNT_CONCURRENCY;
  },
  async startExecution(name, input) {
    const request = { stateMachineArn: setting("STATE_MACHINE"), name, input: JSON.stringify(input) };
    await states.send(new StartExecutionCommand(request)).catch((error) => {
      if (!(error instanceof ExecutionAlreadyExists)) throw error;
    });
  },
};

export async function handler(event: UploadEvent): Promise<void> {
  const { key, size } = event.detail.object;
  if (key.endsWith("/") && !size) return log.info("A folder was made", { key });
  const { runId, status, error } = await launch(launcher, event);
  log.info("A config was uploaded", { key, run: runId, status, reason: error });
}
