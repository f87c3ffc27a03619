import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket, type LifecycleRule } from "aws-cdk-lib/aws-s3";
import type { Construct } from "constructs";
import { accept } from "./exceptions.ts";

function privateBucket(scope: Construct, id: string, rule: LifecycleRule = {}): Bucket {
  const bucket = new Bucket(scope, id, {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    encryption: BucketEncryption.S3_MANAGED,
    enforceSSL: true,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [{ abortIncompleteMultipartUploadAfter: Duration.days(2), ...rule }],
  });
  accept(bucket, "S1", "Every task makes several requests, and logging each would cost more than making it.");
  return bucket;
}

/** For configs, data and results. */
export function mainBucket(scope: Construct): Bucket {
  const bucket = privateBucket(scope, "Bucket");
  // The Bucket class would add a custom resource and a function to set this.
  (bucket.node.defaultChild as CfnBucket).notificationConfiguration = {
    eventBridgeConfiguration: { eventBridgeEnabled: true },
  };
  return bucket;
}

/** For partials, checkpoints and column blocks. It sends no events, and it empties itself. */
export function workBucket(scope: Construct): Bucket {
  return privateBucket(scope, "WorkBucket", { expiration: Duration.days(14) });
}
