import { Token } from "aws-cdk-lib";
import type { ISecurityGroup, IVpc, SubnetSelection } from "aws-cdk-lib/aws-ec2";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import type { Settings } from "../functions/host/settings.ts";
import { memorySizes, RETENTION_DAYS } from "../shared/engine/rates.ts";

export interface BucketfitProps {
  /** The bucket for `configs/` and `runs/`. Runs may read all of it. Default: a new one. */
  readonly bucket?: IBucket;
  /** The KMS key of that bucket. An imported bucket that has one needs it here. Default: the bucket's, or S3's own. */
  readonly bucketKey?: IKey;
  /** The KMS key of the work bucket, which holds a copy of the data as column blocks. Default: S3's own. */
  readonly workKey?: IKey;
  /** Other data that runs may read: buckets, or addresses such as `s3://bucket/prefix`. */
  readonly data?: readonly (IBucket | string)[];
  /** The KMS keys that encrypt that data. */
  readonly dataKeys?: readonly IKey[];
  /** The Glue databases whose tables runs may read. The tables' files must lie in `bucket` or `data`. */
  readonly catalog?: readonly string[];
  /** Runs all functions in this VPC. They must reach S3, Step Functions, Lambda, EventBridge and any `catalog`. */
  readonly vpc?: IVpc;
  /** Default: the VPC's private subnets. */
  readonly vpcSubnets?: SubnetSelection;
  /** Default: a new one that allows all outbound traffic. */
  readonly securityGroups?: readonly ISecurityGroup[];
  /** Megabytes for each mapper. The reducer and trainers get as much, or their 3,008 if that is more. Default: 1,769. */
  readonly memorySize?: number;
  /** Megabytes for the trainers of boosted trees alone, which get a core for each 1,769. */
  readonly trainerMemorySize?: number;
  /** Days for which column blocks are kept for later runs; 0 for none. Default: 7. */
  readonly cacheDays?: number;
  /** Default: one month. */
  readonly logRetention?: RetentionDays;
  /** Express children start faster and cost less than Standard ones, but LocalStack has none. Default: true. */
  readonly expressChildren?: boolean;
}

/** `bucket` or `bucket/prefix`. */
export function placeOf(source: IBucket | string): string {
  if (typeof source !== "string") return source.bucketName;
  const place = source.replace(/^s3:\/\//, "").replace(/\/+$/, "");
  if (Token.isUnresolved(place) || /^[a-z0-9][a-z0-9.-]{2,62}(\/[^*?]+)?$/.test(place)) return place;
  throw new Error(`data has "${source}", but takes buckets or s3://bucket/prefix addresses, without wildcards.`);
}

/** Glue folds names to lower case, and its ARNs have them so. */
function databaseName(name: string): string {
  if (Token.isUnresolved(name)) return name;
  if (/^[^*?/:.\s]+$/.test(name)) return name.toLowerCase();
  throw new Error(`catalog has "${name}", but takes names of Glue databases, without a table or wildcards.`);
}

function checkRange(key: string, value: number | undefined, min: number, max: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  throw new Error(`${key} is ${value}, but must be a whole number from ${min} to ${max}.`);
}

/** Checks the properties, and gives those that the functions need to know. */
export function settingsFrom(props: BucketfitProps): Required<Settings> {
  const { memorySize, trainerMemorySize, cacheDays = RETENTION_DAYS.cache, catalog = [] } = props;
  checkRange("memorySize", memorySize, 1024, 10_240);
  checkRange("trainerMemorySize", trainerMemorySize, 1024, 10_240);
  checkRange("cacheDays", cacheDays, 0, 3650);
  if (!props.vpc && (props.vpcSubnets || props.securityGroups)) {
    throw new Error("vpcSubnets and securityGroups have no effect without vpc. Give that too.");
  }
  return { cacheDays, memorySizes: memorySizes(memorySize, trainerMemorySize), catalog: catalog.map(databaseName) };
}
