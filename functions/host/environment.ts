import { Logger } from "@aws-lambda-powertools/logger";
import { s3Store } from "../../shared/store/s3.ts";

export function setting(name: "BUCKET" | "WORK_BUCKET" | "READABLE" | "STATE_MACHINE"): string {
  const value = process.env[name];
  if (value === undefined) throw new Error(`The function has no ${name} in its environment.`);
  return value;
}

export const log = new Logger({ serviceName: "bucketfit" });

export const requests = { reads: 0, writes: 0 };

export const deployment = {
  store: s3Store({ counts: requests }),
  bucket: setting("BUCKET"),
  workBucket: setting("WORK_BUCKET"),
  readable: JSON.parse(setting("READABLE")) as string[],
};
