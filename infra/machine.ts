import { Aws, Duration } from "aws-cdk-lib";
import type { IBucket } from "aws-cdk-lib/aws-s3";
import * as sfn from "aws-cdk-lib/aws-stepfunctions";
import { LambdaInvoke } from "aws-cdk-lib/aws-stepfunctions-tasks";
import type { Construct } from "constructs";
import type { State } from "../functions/host/dispatch.ts";
import { type Functions, SIZES } from "./functions.ts";
import { EXPRESS_RETRIES, STANDARD_RETRIES } from "./retries.ts";

const ALREADY_STARTED = "StepFunctions.ExecutionAlreadyExistsException";

/** What all Maps share. The mappers' results are dropped: partials are in S3. */
const FAN_OUT = {
  maxConcurrencyPath: "$.wave.concurrency",
  itemSelector: {
    "run.$": "$.run",
    "round.$": "$.wave.round",
    "author.$": "$.wave.author",
    "tasks.$": "$$.Map.Item.Value",
  },
  resultPath: sfn.JsonPath.DISCARD,
};

function catchAll(
  state: sfn.Map | sfn.DistributedMap | LambdaInvoke | sfn.CustomState,
  handler: sfn.IChainable,
  key: keyof State = "failure",
) {
  // States.ALL is documented to miss the first.
  for (const error of ["States.DataLimitExceeded", "States.ALL"])
    state.addCatch(handler, { errors: [error], resultPath: `$.${key}` });
}

function startNextExecution(scope: Construct): sfn.CustomState {
  const stateJson = {
    Type: "Task",
    Resource: `arn:${Aws.PARTITION}:states:::states:startExecution`,
    Parameters: {
      "StateMachineArn.$": "$$.StateMachine.Id",
      "Name.$": "$.handOver.name",
      "Input.$": "$.handOver.input",
    },
  };
  return new sfn.CustomState(scope, "Hand over", { stateJson })
    .addRetry({ errors: [ALREADY_STARTED], maxAttempts: 0 })
    .addRetry({ errors: ["States.ALL"], maxAttempts: 6 });
}

/** Reduce, choose, map, and back. The reducer decides; see `functions/host/dispatch.ts`. */
export function defineLoop(scope: Construct, functions: Functions, work: IBucket, express: boolean): sfn.IChainable {
  function invoke(id: string, name: keyof Functions): LambdaInvoke {
    const task = new LambdaInvoke(scope, id, {
      lambdaFunction: functions[name],
      payloadResponseOnly: true,
      retryOnServiceExceptions: false,
      taskTimeout: sfn.Timeout.duration(Duration.seconds(SIZES[name].seconds + 15)),
    });
    for (const retrier of name === "quickMapper" ? EXPRESS_RETRIES : STANDARD_RETRIES) task.addRetry(retrier);
    return task;
  }

  function distributed(id: string, mapExecutionType: sfn.StateMachineType, child: sfn.IChainable) {
    const itemReader = new sfn.S3JsonItemReader({ bucket: work, key: sfn.JsonPath.stringAt("$.wave.callsKey") });
    return new sfn.DistributedMap(scope, id, { ...FAN_OUT, itemReader, mapExecutionType, label: id }).itemProcessor(
      child,
    );
  }

  const reduce = invoke("Reduce", "reducer");
  const failed = invoke("Record failure", "finisher").next(
    new sfn.Fail(scope, "Failed", { error: "RunFailed", cause: "The reason is in the run's status.json." }),
  );
  const done = new sfn.Succeed(scope, "Done");

  const inline = new sfn.Map(scope, "Inline", { ...FAN_OUT, itemsPath: "$.wave.calls" });
  inline.itemProcessor(invoke("Map", "mapper"));
  const inlineTrainers = new sfn.Map(scope, "InlineTrainers", { ...FAN_OUT, itemsPath: "$.wave.calls" });
  inlineTrainers.itemProcessor(invoke("Train", "trainer"));

  // A Distributed Map hides its children's errors, so the child records its own.
  const child = invoke("Map in child", "mapper");
  catchAll(child, invoke("Record task failure", "finisher").next(new sfn.Fail(scope, "Task failed")));
  const standard = distributed("Standard", sfn.StateMachineType.STANDARD, child);
  const trainer = invoke("Train in child", "trainer");
  const trainerFailed = invoke("Record trainer failure", "finisher").next(new sfn.Fail(scope, "Trainer failed"));
  catchAll(trainer, trainerFailed, "trainerFailure");
  const standardTrainers = distributed("StandardTrainers", sfn.StateMachineType.STANDARD, trainer);

  const quick = express && distributed("Express", sfn.StateMachineType.EXPRESS, invoke("Map quickly", "quickMapper"));
  if (quick) catchAll(quick, reduce, "expressFailure");

  const handOver = startNextExecution(scope).addCatch(done, { errors: [ALREADY_STARTED] });
  catchAll(reduce, failed, "reducerFailure");
  for (const state of [inline, standard, handOver]) catchAll(state, failed);
  for (const state of [inlineTrainers, standardTrainers]) catchAll(state, failed, "trainerFailure");
  for (const map of [inline, standard, quick, inlineTrainers, standardTrainers]) if (map) map.next(reduce);

  const branches: Record<Exclude<State["next"], "failed" | undefined>, sfn.IChainable> = {
    inline,
    express: quick || standard,
    standard,
    handOver: handOver.next(done),
    succeeded: invoke("Record success", "finisher").next(done),
    superseded: done,
  };
  const choice = new sfn.Choice(scope, "Choose").otherwise(failed);
  const nextIs = (next: string) => sfn.Condition.stringEquals("$.next", next);
  const isHeavy = sfn.Condition.isPresent("$.wave.heavy");
  choice.when(sfn.Condition.and(nextIs("inline"), isHeavy), inlineTrainers);
  choice.when(sfn.Condition.and(nextIs("standard"), isHeavy), standardTrainers);
  for (const [next, branch] of Object.entries(branches)) choice.when(nextIs(next), branch);
  return reduce.next(choice);
}
