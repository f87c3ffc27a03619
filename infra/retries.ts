import { Duration } from "aws-cdk-lib";
import { JitterType, type RetryProps } from "aws-cdk-lib/aws-stepfunctions";

/** The function did not get to run. In a small account, throttling is routine. */
const NOT_RUN = [
  "Lambda.TooManyRequestsException",
  "Lambda.ServiceException",
  "Lambda.AWSLambdaException",
  "Lambda.SdkClientException",
  "Lambda.ClientExecutionTimeoutException",
];
/** Throttling, a timeout or a kill, depending on the runtime. */
const UNCLEAR = "Lambda.Unknown";
/** These may be chance, so they get a second attempt, but no third. */
const OUT_OF_RESOURCES = ["Sandbox.Timedout", "States.Timeout", "Runtime.OutOfMemory", "Runtime.ExitError"];

function retry(errors: string[], maxAttempts: number, maxDelaySeconds: number, backoffRate = 1.3): RetryProps {
  const [interval, maxDelay] = [Duration.seconds(1), Duration.seconds(maxDelaySeconds)];
  return { errors, maxAttempts, interval, maxDelay, backoffRate, jitterStrategy: JitterType.FULL };
}

/** Waits about a quarter of an hour for a free function, which is as long as another run's task can hold one. */
export const STANDARD_RETRIES: RetryProps[] = [
  retry(NOT_RUN, 45, 60),
  retry([UNCLEAR], 16, 20),
  retry(OUT_OF_RESOURCES, 1, 2),
  retry(["States.ALL"], 3, 20, 3),
];

/** Two attempts and all waits fit in an Express child's 300 s. */
export const EXPRESS_RETRIES: RetryProps[] = [retry([...NOT_RUN, UNCLEAR], 14, 8), retry(["States.ALL"], 1, 2)];
