import { Duration, RemovalPolicy } from "aws-cdk-lib";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket, type LifecycleRule } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { WORK } from "../functions/host/layout.ts";
import { RETENTION_DAYS } from "../shared/engine/rates.ts";
import { acknowledge } from "./exceptions.ts";

function privateBucket(scope: Construct, id: string, encryptionKey?: IKey, rules: LifecycleRule[] = []): Bucket {
  const bucket = new Bucket(scope, id, {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    // Without an S3 Bucket Key, every request would also be one to KMS, which is billed and throttled.
    ...(encryptionKey ? { encryptionKey, bucketKeyEnabled: true } : { encryption: BucketEncryption.S3_MANAGED }),
    enforceSSL: true,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [{ abortIncompleteMultipartUploadAfter: Duration.days(2) }, ...rules],
  });
  acknowledge(bucket, "S1", "Every task makes several requests, and logging each would cost more than making it.");
  return bucket;
}

/** For configs, data and results. */
export function mainBucket(scope: Construct, key: IKey | undefined): Bucket {
  const bucket = privateBucket(scope, "Bucket", key);
  // The Bucket class would add a custom resource and a function to set this.
  (bucket.node.defaultChild as CfnBucket).notificationConfiguration = {
    eventBridgeConfiguration: { eventBridgeEnabled: true },
  };
  return bucket;
}

/** For partials, checkpoints and column blocks. It sends no events, and it empties itself. */
export function workBucket(scope: Construct, key: IKey | undefined, cacheDays: number): Bucket {
  const expire = (folder: string, days: number) => ({ prefix: `${folder}/`, expiration: Duration.days(days) });
  return privateBucket(scope, "WorkBucket", key, [
    expire(WORK.cache, Math.max(1, cacheDays)),
    expire(WORK.runs, RETENTION_DAYS.work),
    expire(WORK.uploads, RETENTION_DAYS.work),
  ]);
}
