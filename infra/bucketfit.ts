import { CfnOutput, Duration, Stack } from "aws-cdk-lib";
import { type EventPattern, Match, Rule } from "aws-cdk-lib/aws-events";
import { LambdaFunction } from "aws-cdk-lib/aws-events-targets";
import type { IRole } from "aws-cdk-lib/aws-iam";
import type { IFunction } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import { type IQueue, Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import { DefinitionBody, type IStateMachine, LogLevel, StateMachine } from "aws-cdk-lib/aws-stepfunctions";
import { Construct } from "constructs";
import { CONFIGS } from "../functions/host/layout.ts";
import { mainBucket, workBucket } from "./buckets.ts";
import { acknowledge } from "./exceptions.ts";
import { defineFunctions, defineRoles, type Functions, logGroup } from "./functions.ts";
import { defineLoop } from "./machine.ts";
import { type BucketfitProps, placeOf, settingsFrom } from "./props.ts";
import { grantRights } from "./rights.ts";

/** Runs each config that is uploaded under `configs/`, and writes its results under `runs/`. */
export class Bucketfit extends Construct {
  readonly bucket: IBucket;
  readonly stateMachine: IStateMachine;
  /** With `reducerRole`, all that reads data. A bucket or key in another account must allow both. */
  readonly mapperRole: IRole;
  readonly reducerRole: IRole;
  /** Holds the events that the starter or the finisher could not handle. */
  readonly deadLetterQueue: IQueue;

  constructor(scope: Construct, id: string, props: BucketfitProps = {}) {
    super(scope, id);
    const { data = [], dataKeys = [], logRetention = RetentionDays.ONE_MONTH, expressChildren = true } = props;
    const settings = settingsFrom(props);
    props.bucket?.enableEventBridgeNotification();
    const bucket = props.bucket ?? mainBucket(this, props.bucketKey);
    const work = workBucket(this, props.workKey, settings.cacheDays);
    const places = data.map(placeOf);
    const stack = Stack.of(this);
    const environment = {
      BUCKET: bucket.bucketName,
      WORK_BUCKET: work.bucketName,
      READABLE: stack.toJsonString([bucket.bucketName, ...places].map((place) => `s3://${place}`)),
      SETTINGS: stack.toJsonString(settings),
    };
    this.deadLetterQueue = this.defineQueue();
    const roles = defineRoles(this);
    const { deadLetterQueue } = this;
    const functions = defineFunctions(this, roles, {
      ...props,
      ...settings,
      environment,
      logRetention,
      deadLetterQueue,
    });
    const ownKeys = data.flatMap((source) => (typeof source === "string" ? [] : (source.encryptionKey ?? [])));
    grantRights(roles, {
      bucket,
      bucketKey: props.bucketKey ?? bucket.encryptionKey,
      work,
      data: places,
      dataKeys: [...dataKeys, ...ownKeys],
      catalog: settings.catalog,
      inVpc: props.vpc !== undefined,
    });
    const machine = this.defineMachine(functions, work, logRetention, expressChildren);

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
    new CfnOutput(this, "MapperRoleArn", { value: roles.mapper.roleArn });
    new CfnOutput(this, "ReducerRoleArn", { value: roles.reducer.roleArn });
    new CfnOutput(this, "DeadLetterQueueUrl", { value: deadLetterQueue.queueUrl });
    this.bucket = bucket;
    this.stateMachine = machine;
    this.mapperRole = roles.mapper;
    this.reducerRole = roles.reducer;
  }

  private defineQueue(): Queue {
    const queue = new Queue(this, "DeadLetterQueue", {
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
      retentionPeriod: Duration.days(14),
    });
    acknowledge(queue, "SQS3", "This is the dead-letter queue.");
    return queue;
  }

  private defineMachine(functions: Functions, work: IBucket, retention: RetentionDays, express: boolean): StateMachine {
    // Stacks of version 0.1 logged here. Removing or renaming the group would delete those logs in an update.
    logGroup(this, "Loop", retention);
    // Any other name is added to the account's log policy, and deployment fails once that is full.
    const name = `/aws/vendedlogs/states/${Stack.of(this).stackName}-${this.node.addr.slice(-8)}`;
    const machine = new StateMachine(this, "Loop", {
      definitionBody: DefinitionBody.fromChainable(defineLoop(this, functions, work, express)),
      // Within the default life of the work bucket's objects.
      timeout: Duration.days(5),
      logs: { destination: logGroup(this, "StateMachine", retention, name), level: LogLevel.ERROR },
    });
    acknowledge(machine, "SF1", "Logging every event of every task would cost more than the tasks. Errors are logged.");
    acknowledge(
      machine,
      "SF2",
      "Each function logs its run and round; traces of thousands of tasks would add only cost.",
    );
    acknowledge(
      machine,
      "IAM5",
      "Log delivery takes no resource, and executions and task lists are named at run time.",
    );
    // It reads the lists of tasks itself.
    work.encryptionKey?.grantDecrypt(machine);
    machine.grantStartExecution(functions.starter);
    functions.starter.addEnvironment("STATE_MACHINE", machine.stateMachineArn);
    return machine;
  }

  /** The rule's queue gets what cannot be delivered, and the function's own what it fails on. */
  private on(id: string, target: IFunction, eventPattern: EventPattern): void {
    const { deadLetterQueue } = this;
    new Rule(this, id, { eventPattern, targets: [new LambdaFunction(target, { deadLetterQueue })] });
  }
}
