import { Logger } from "@aws-lambda-powertools/logger";
import type { Context } from "aws-lambda";
import type { Spent } from "../../shared/engine/cost.ts";
import { s3Store } from "../../shared/store/s3.ts";
import { DEFAULT_SETTINGS, type Settings } from "./settings.ts";

export function setting(name: "BUCKET" | "WORK_BUCKET" | "READABLE" | "STATE_MACHINE"): string {
  const value = process.env[name];
  if (value === undefined) throw new Error(`The function has no ${name} in its environment.`);
  return value;
}

export const log = new Logger({ serviceName: "bucketfit" });

const requests = { reads: 0, writes: 0 };

export const deployment = {
  ...DEFAULT_SETTINGS,
  ...(JSON.parse(process.env.SETTINGS ?? "{}") as Partial<Settings>),
  // A function's link to S3 is fast, so a silent upload is soon given up and sent again.
  store: s3Store({ counts: requests, minUploadBytesPerSecond: 1e6 }),
  bucket: setting("BUCKET"),
  workBucket: setting("WORK_BUCKET"),
  readable: JSON.parse(setting("READABLE")) as string[],
};

/** Start-up is billed with the first call. */
let unbilledMs = performance.now();

/** Counts requests and time from now on. */
export function startMeter({ memoryLimitInMB }: Pick<Context, "memoryLimitInMB">, invocations = 1): () => Spent {
  const startedAt = performance.now() - unbilledMs;
  unbilledMs = requests.reads = requests.writes = 0;
  const gbSeconds = () => ((performance.now() - startedAt) / 1000) * (Number(memoryLimitInMB) / 1024);
  return () => ({ ...requests, invocations, gbSeconds: gbSeconds() });
}
