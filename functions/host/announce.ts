import { EventBridgeClient, PutEventsCommand } from "@aws-sdk/client-eventbridge";
import type { RunStatus } from "./status.ts";

/** Tells the account's default event bus that a run has ended. */
export function announcer(client = new EventBridgeClient({ maxAttempts: 8 })) {
  return async (status: RunStatus): Promise<void> => {
    const entry = { Source: "bucketfit", DetailType: "Run Finished", Detail: JSON.stringify(status) };
    const { FailedEntryCount, Entries } = await client.send(new PutEventsCommand({ Entries: [entry] }));
    if (FailedEntryCount) throw new Error(`EventBridge refused the event: ${Entries?.[0]?.ErrorMessage}`);
  };
}
