/** The buckets of a deployment. */
export interface Buckets {
  bucket: string;
  workBucket: string;
}

export interface RunName {
  /** The config's key without `configs/` and its ending. */
  name: string;
  runId: string;
}

/** A run's executions: `resume` starts a new attempt, and a long attempt is split into executions, numbered by `leg`. */
export interface Execution extends RunName {
  attempt: number;
  leg: number;
}

export const CONFIGS = "configs/";
/** The folders of the work bucket. */
export const WORK = { runs: "runs", cache: "cache", uploads: "uploads" };

export const latestAddress = ({ bucket }: Buckets, name: string) => `s3://${bucket}/runs/${name}/latest.json`;

export function placesOf({ bucket, workBucket }: Buckets, { name, runId }: RunName) {
  const runFolder = `s3://${bucket}/runs/${name}/${runId}`;
  return {
    runFolder,
    status: `${runFolder}/status.json`,
    workFolder: `s3://${workBucket}/${WORK.runs}/${runId}`,
    cacheFolder: `s3://${workBucket}/${WORK.cache}`,
  };
}

/** The same every time, so that Step Functions refuses a duplicate. At most 80 letters, digits and dashes. */
export function executionName({ name, runId, attempt, leg }: Execution): string {
  return `${name.replace(/[^\w-]+/g, "-").slice(0, 36)}-${runId}-${attempt}-${leg}`;
}
