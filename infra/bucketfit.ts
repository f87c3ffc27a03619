import { CfnOutput, Duration, Stack, Token } from "aws-cdk-lib";
import { type EventPattern, Match, Rule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import type { IKey } from "aws-cdk-lib/aws-kms";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { DefinitionBody, type IStateMachine, LogLevel, StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import { CONFIGS } from "../functions/host/layout.ts";
import { mainBucket, workBucket } from "./buckets.ts";
import { accept } from "./exceptions.ts";
import { defineFunctions, logGroup } from "./functions.ts";
import { defineLoop } from "./machine.ts";
import { grantRights } from "./rights.ts";

export interface BucketfitProps {
  /** The bucket for `configs/` and `runs/`. Runs may read all of it. Default: a new one. */
  readonly bucket?: IBucket;
  /** Other data that runs may read: buckets, or addresses such as `s3://bucket/prefix`. */
  readonly data?: readonly (IBucket | string)[];
  /** The KMS keys that encrypt that data. */
  readonly dataKeys?: readonly IKey[];
  /** Default: one month. */
  readonly logRetention?: RetentionDays;
  /** Express children start faster and cost less than Standard ones, but LocalStack has none. Default: true. */
  readonly expressChildren?: boolean;
}

/** `bucket` or `bucket/prefix`. */
function placeOf(source: IBucket | string): string {
  if (typeof source !== "string") return source.bucketName;
  const place = source.replace(/^s3:\/\//, "").replace(/\/+$/, "");
  if (Token.isUnresolved(place) || /^[a-z0-9][a-z0-9.-]{2,62}(\/[^*?]+)?$/.test(place)) return place;
  throw new Error(`data has "${source}", but takes buckets or s3://bucket/prefix addresses, without wildcards.`);
}

/** Runs each config that is uploaded under `configs/`, and writes its results under `runs/`. */
export class Bucketfit extends Construct {
  readonly bucket: IBucket;
  readonly stateMachine: IStateMachine;

  constructor(scope: Construct, id: string, props: BucketfitProps = {}) {
    super(scope, id);
    const { data = [], dataKeys = [], logRetention = RetentionDays.ONE_MONTH, expressChildren = true } = props;
    props.bucket?.enableEventBridgeNotification();
    const [bucket, work] = [props.bucket ?? mainBucket(this), workBucket(this)];
    const places = data.map(placeOf);
    const readable = Stack.of(this).toJsonString([bucket.bucketName, ...places].map((place) => `s3://${place}`));
    const environment = { BUCKET: bucket.bucketName, WORK_BUCKET: work.bucketName, READABLE: readable };
    const functions = defineFunctions(this, environment, logRetention);
    const ownKeys = data.flatMap((source) => (typeof source === "string" ? [] : (source.encryptionKey ?? [])));
    grantRights(functions, { bucket, work, data: places, dataKeys: [...dataKeys, ...ownKeys] });

    const machine = new StateMachine(this, "Loop", {
      definitionBody: DefinitionBody.fromChainable(defineLoop(this, functions, work, expressChildren)),
      // Well within the life of the work bucket's objects.
      timeout: Duration.days(5),
      logs: { destination: logGroup(this, "Loop", logRetention), level: LogLevel.ERROR },
    });
    accept(machine, "SF1", "Logging every event of every task would cost more than the tasks. Errors are logged.");
    accept(machine, "SF2", "Each function logs its run and round; traces of thousands of tasks would add only cost.");
    accept(machine, "IAM5", "Log delivery takes no resource, and executions and task lists are named at run time.");
    machine.grantStartExecution(functions.starter);
    functions.starter.addEnvironment("STATE_MACHINE", machine.stateMachineArn);

    this.on("Upload", functions.starter, {
      source: ["aws.s3"],
      detailType: ["Object Created"],
      detail: { bucket: { name: [bucket.bucketName] }, object: { key: Match.prefix(CONFIGS) } },
    });
    this.on("ExecutionEnded", functions.finisher, {
      source: ["aws.states"],
      detailType: ["Step Functions Execution Status Change"],
      detail: { stateMachineArn: [machine.stateMachineArn], status: ["FAILED", "TIMED_OUT", "ABORTED"] },
    });

    // The commands find a deployment by these, also under the longer names that they get in another app.
    new CfnOutput(this, "BucketName", { value: bucket.bucketName });
    new CfnOutput(this, "WorkBucketName", { value: work.bucketName });
    new CfnOutput(this, "StateMachineArn", { value: machine.stateMachineArn });
    this.bucket = bucket;
    this.stateMachine = machine;
  }

  private on(id: string, target: IFunction, eventPattern: EventPattern): void {
    new Rule(this, id, { eventPattern, targets: [new LambdaFunction(target)] });
  }
}
