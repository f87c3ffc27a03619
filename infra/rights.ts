import { Aws, Stack } from "aws-cdk-lib";
import { PolicyStatement, type Role } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { CONFIGS, WORK } from "../functions/host/layout.ts";
import type { Roles } from "./functions.ts";

export interface Resources {
  bucket: IBucket;
  bucketKey: IKey | undefined;
  work: IBucket;
  /** `bucket` or `bucket/prefix`, without a final slash. */
  data: string[];
  dataKeys: IKey[];
  catalog: readonly string[];
  inVpc: boolean;
}

const [GET, PUT, DELETE, ABORT] = ["s3:GetObject", "s3:PutObject", "s3:DeleteObject", "s3:AbortMultipartUpload"];
/** Also what makes S3 answer 404, not 403, for an object that is not there. */
const LIST = "s3:ListBucket";
/** What S3 asks of KMS. A write in parts, or with an S3 Bucket Key, also decrypts. */
const USE_KEY = ["kms:Decrypt", "kms:GenerateDataKey"];
/** What Lambda needs to attach a function to a VPC. It requires them on all resources. */
const NETWORK = [
  "ec2:CreateNetworkInterface",
  "ec2:DescribeNetworkInterfaces",
  "ec2:DescribeSubnets",
  "ec2:DeleteNetworkInterface",
  "ec2:AssignPrivateIpAddresses",
  "ec2:UnassignPrivateIpAddresses",
];

function allow(role: Role, actions: string[], resources: string[]): void {
  role.addToPolicy(new PolicyStatement({ actions, resources }));
}

const taskObjects = (work: IBucket) => [work.arnForObjects(`${WORK.runs}/*`), work.arnForObjects(`${WORK.cache}/*`)];

function allowReadingData(role: Role, { bucket, data, dataKeys }: Resources): void {
  const arn = (place: string) => `arn:${Aws.PARTITION}:s3:::${place}`;
  // A prefix may also be the whole key of one file.
  const objects = data.flatMap((place) => [arn(`${place}/*`), ...(place.includes("/") ? [arn(place)] : [])]);
  allow(role, [GET], [bucket.arnForObjects("*"), ...objects]);
  allow(role, [LIST], [bucket.bucketArn, ...data.map((place) => arn(place.split("/")[0]))]);
  for (const key of dataKeys) key.grantDecrypt(role);
}

/** Glue asks for the permission on the table, on its database and on the catalog. */
function allowCatalog(role: Role, { catalog }: Resources): void {
  if (catalog.length === 0) return;
  const resources = ["catalog", ...catalog.flatMap((name) => [`database/${name}`, `table/${name}/*`])];
  const arns = resources.map((resource) => Stack.of(role).formatArn({ service: "glue", resource }));
  allow(role, ["glue:GetTable", "glue:GetPartitions"], arns);
}

function allowEnding(role: Role, { bucket }: Resources): void {
  const bus = Stack.of(role).formatArn({ service: "events", resource: "event-bus/default" });
  allow(role, [GET, PUT], [bucket.arnForObjects("runs/*/status.json"), bucket.arnForObjects("runs/*/latest.json")]);
  allow(role, [LIST], [bucket.bucketArn]);
  allow(role, ["events:PutEvents"], [bus]);
}

/** No function may write under `configs/`, so no run can start another. */
export function grantRights(roles: Roles, resources: Resources): void {
  const { starter, reducer, mapper, trainer, finisher } = roles;
  const { bucket, bucketKey, work } = resources;
  for (const role of [reducer, mapper]) allowReadingData(role, resources);
  for (const role of [reducer, mapper, trainer]) allow(role, [GET, PUT, ABORT], taskObjects(work));
  allow(mapper, [PUT, ABORT], [bucket.arnForObjects("runs/*/predictions*")]);
  allow(reducer, [PUT, ABORT], [bucket.arnForObjects("runs/*")]);
  allow(reducer, [DELETE], taskObjects(work));
  allowCatalog(reducer, resources);

  allowEnding(starter, resources);
  allow(starter, [GET], [bucket.arnForObjects(`${CONFIGS}*`)]);
  allow(starter, [GET, PUT], [work.arnForObjects(`${WORK.uploads}/*`), work.arnForObjects(`${WORK.runs}/*/spec`)]);
  allow(starter, ["lambda:GetAccountSettings"], ["*"]);

  allowEnding(finisher, resources);
  allow(finisher, [GET], [bucket.arnForObjects("runs/*/result.json")]);

  for (const role of [starter, reducer, mapper, trainer]) {
    allow(role, [LIST], [work.bucketArn]);
    work.encryptionKey?.grant(role, ...USE_KEY);
  }
  for (const role of [starter, reducer, mapper, finisher]) bucketKey?.grant(role, ...USE_KEY);
  if (resources.inVpc) for (const role of Object.values(roles)) allow(role, NETWORK, ["*"]);
}
