// The parts of a bill that follow from the data's size and place: storing its blocks, and moving it between regions.
import type { S3Store } from "../store/s3.ts";
import { dollarsFor, formatDollars, type Spent } from "./cost.ts";
import { BILLED_GB, PRICES } from "./rates.ts";

/** A bucket in another region than the functions. */
export interface RemoteBucket {
  bucket: string;
  region: string;
  /** Not for a public bucket, whose owner pays. */
  billed: boolean;
}

export async function remoteBuckets(store: S3Store, buckets: Iterable<string>): Promise<RemoteBucket[]> {
  const home = await store.regionOf();
  const located = [...buckets].map(async (bucket) => ({
    bucket,
    region: await store.regionOf(bucket),
    billed: store.modeOf(bucket) !== "anonymous",
  }));
  return (await Promise.all(located)).filter(({ region }) => region !== home);
}

/** S3 expires an object at the first midnight after its last day, which adds half a day on average. */
export function storageOf(bytes: number, retentionDays: number): Spent {
  return { gbMonths: retentionDays > 0 ? ((bytes / BILLED_GB) * (retentionDays + 0.5)) / 30 : 0 };
}

export function transferOf(bytesByBucket: Map<string, number>, remote: RemoteBucket[]): Spent {
  const billed = remote.filter(({ billed }) => billed).map(({ bucket }) => bytesByBucket.get(bucket) ?? 0);
  return { transferGb: billed.reduce((total, bytes) => total + bytes, 0) / BILLED_GB };
}

export function dataCosts({ gbMonths = 0, transferGb = 0 }: Spent): { storageCost: number; transferCost: number } {
  return { storageCost: dollarsFor({ gbMonths }), transferCost: dollarsFor({ transferGb }) };
}

export function regionWarning({ bucket, region, billed }: RemoteBucket, home: string): string {
  const price = billed ? ` and costs ${formatDollars(PRICES.transferGb)} a GB` : "";
  return (
    `s3://${bucket} is in ${region}, and the functions run in ${home}. Reading from another region is slower${price}. ` +
    `Deploy in ${region} to avoid that.`
  );
}
