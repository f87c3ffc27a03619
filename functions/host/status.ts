import type { RoundPlan } from "../../shared/engine/run.ts";
import type { S3Store } from "../../shared/store/s3.ts";
import { type Buckets, latestAddress, placesOf, type RunName } from "./layout.ts";

/** The content of a run's `status.json`. Without `progress`, it is also that of `latest.json`. */
export interface RunStatus extends RunName {
  status: "running" | "succeeded" | "failed" | "cancelled";
  error?: string;
  /** The config or the data is at fault. */
  inputFault?: boolean;
  folder: string;
  /** The upload that started the run. */
  config: { address: string; etag: string; sequencer: string };
  startedAt: string;
  updatedAt: string;
  attempt: number;
  /** The name of the latest execution; absent if the config was refused. */
  execution?: string;
  /** Dollars so far, at list prices. */
  cost?: number;
  progress?: Pick<RoundPlan, "round" | "label" | "tasks" | "loss">;
  /** Counts the changes to this document. */
  revision: number;
}

export interface Deployment extends Buckets {
  store: S3Store;
}

export const parseStatus = (bytes: Uint8Array): RunStatus => JSON.parse(Buffer.from(bytes).toString());
export const statusBytes = (status: RunStatus): Uint8Array => Buffer.from(`${JSON.stringify(status, null, 2)}\n`);

/** Applies the changes that `decide` gives, if any, and starts over if another writer came between. */
export async function updateStatus(
  deployment: Deployment,
  run: RunName,
  decide: (current: RunStatus) => Partial<RunStatus> | undefined,
): Promise<{ status: RunStatus; changed: boolean }> {
  const address = placesOf(deployment, run).status;
  let outcome: { status: RunStatus; changed: boolean } | undefined;
  await deployment.store.update(address, (bytes) => {
    if (!bytes) return undefined;
    const current = parseStatus(bytes);
    const changes = decide(current);
    const stamp = { updatedAt: new Date().toISOString(), revision: current.revision + 1 };
    outcome = { status: changes ? { ...current, ...changes, ...stamp } : current, changed: changes !== undefined };
    return changes && statusBytes(outcome.status);
  });
  if (!outcome) throw new Error(`${address} was deleted during the run.`);
  return outcome;
}

/** Events come in any order. Their times are in whole seconds, and sequencers order the uploads of one key. */
function supersedes(status: RunStatus, latest: Uint8Array): boolean {
  const rank = ({ startedAt, config }: RunStatus) => `${startedAt} ${config.sequencer.padStart(64, "0")}`;
  try {
    const shown = parseStatus(latest);
    return shown.runId === status.runId ? status.revision > shown.revision : rank(status) >= rank(shown);
  } catch {
    return true;
  }
}

/** `latest.json` follows the newest upload of a name, whichever run ends last. */
export function showAsLatest(deployment: Deployment, { progress: _, ...status }: RunStatus): Promise<void> {
  return deployment.store.update(latestAddress(deployment, status.name), (latest) =>
    !latest || supersedes(status, latest) ? statusBytes(status) : undefined,
  );
}
