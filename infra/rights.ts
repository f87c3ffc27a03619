import { Aws, Stack } from "aws-cdk-lib";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { CONFIGS } from "../functions/host/layout.ts";
import type { Functions } from "./functions.ts";

export interface Resources {
  bucket: IBucket;
  work: IBucket;
  /** `bucket` or `bucket/prefix`, without a final slash. */
  data: string[];
  dataKeys: IKey[];
}

const [GET, PUT, DELETE, ABORT] = ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"];
/** Also what makes S3 answer 404, not 403, for an object that is not there. */
const LIST = "s3:ListBucket";

function allow(grantee: IFunction, actions: string[], resources: string[]): void {
  grantee.addToRolePolicy(new PolicyStatement({ actions, resources }));
}

function allowTasks(grantee: IFunction, { bucket, work, data, dataKeys }: Resources): void {
  const arn = (place: string) => `arn:${Aws.PARTITION}:s3:::${place}`;
  // A prefix may also be the whole key of one file.
  const objects = data.flatMap((place) => [arn(`${place}/*`), ...(place.includes("/") ? [arn(place)] : [])]);
  allow(grantee, [GET], [bucket.arnForObjects("*"), ...objects]);
  allow(grantee, [LIST], [bucket.bucketArn, work.bucketArn, ...data.map((place) => arn(place.split("/")[0]))]);
  allow(grantee, [GET, PUT, ABORT], [work.arnForObjects("runs/*"), work.arnForObjects("cache/*")]);
  for (const key of dataKeys) key.grantDecrypt(grantee);
}

function allowEnding(grantee: IFunction, { bucket }: Resources): void {
  const bus = Stack.of(grantee).formatArn({ service: "events", resource: "event-bus/default" });
  allow(grantee, [GET, PUT], [bucket.arnForObjects("runs/*/status.json"), bucket.arnForObjects("runs/*/latest.json")]);
  allow(grantee, [LIST], [bucket.bucketArn]);
  allow(grantee, ["events:PutEvents"], [bus]);
}

/** No function may write under `configs/`, so no run can start another. */
export function grantRights(
  { starter, reducer, mapper, quickMapper, finisher }: Functions,
  resources: Resources,
): void {
  const { bucket, work } = resources;
  for (const worker of [reducer, mapper, quickMapper]) allowTasks(worker, resources);
  for (const worker of [mapper, quickMapper])
    allow(worker, [PUT, ABORT], [bucket.arnForObjects("runs/*/predictions*")]);
  allow(reducer, [PUT, ABORT], [bucket.arnForObjects("runs/*")]);
  allow(reducer, [DELETE], [work.arnForObjects("runs/*"), work.arnForObjects("cache/*")]);

  allowEnding(starter, resources);
  allow(starter, [GET], [bucket.arnForObjects(`${CONFIGS}*`)]);
  allow(starter, [GET, PUT], [work.arnForObjects("uploads/*"), work.arnForObjects("runs/*/spec")]);
  allow(starter, [LIST], [work.bucketArn]);
  allow(starter, ["lambda:GetAccountSettings"], ["*"]);

  allowEnding(finisher, resources);
  allow(finisher, [GET], [bucket.arnForObjects("runs/*/result.json")]);
  for (const writer of [starter, reducer, mapper, quickMapper, finisher])
    bucket.encryptionKey?.grantEncryptDecrypt(writer);
}
