import type { ResolvedConfig } from "../../shared/config/schema.ts";
import { type RemoteBucket, regionWarning, remoteBuckets } from "../../shared/engine/cost-of-data.ts";
import { bucketAccess } from "../../shared/store/access.ts";
import type { Account } from "../../shared/store/store.ts";

/** Which of a config's buckets lie in another region than the one that the command works in. */
export async function checkRegions(
  config: ResolvedConfig,
  buckets: string[],
  { profile, region }: Account,
): Promise<{ remote: RemoteBucket[]; warnings: string[] }> {
  if (buckets.length === 0) return { remote: [], warnings: [] };
  const { s3Store } = await import("../../shared/store/s3.ts");
  const store = s3Store({ profile, region }).withAccess(bucketAccess(config));
  const [remote, home] = [await remoteBuckets(store, buckets), await store.regionOf()];
  return { remote, warnings: remote.map((bucket) => regionWarning(bucket, home)) };
}
