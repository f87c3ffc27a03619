import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { EventBridgeClient } from "@aws-sdk/client-eventbridge";
import { SFNClient } from "@aws-sdk/client-sfn";
import { announcer } from "../../functions/host/announce.ts";
import type { Deployment, RunStatus } from "../../functions/host/status.ts";
import { messageOf } from "../../shared/base/errors.ts";
import { s3Store } from "../../shared/store/s3.ts";
import { ServiceError } from "../../shared/store/store.ts";
import type { StackOptions } from "./options.ts";

export interface Stack extends Deployment {
  stateMachineArn: string;
  states: SFNClient;
  announce(status: RunStatus): Promise<void>;
}

async function outputsOf({ stack, profile, region }: StackOptions) {
  const client = new CloudFormationClient({ profile, region });
  const where = await client.config.region().catch(() => {
    throw new ServiceError("No AWS region is set. Give --region, or set AWS_REGION or a profile's region.");
  });
  const { Stacks } = await client.send(new DescribeStacksCommand({ StackName: stack })).catch((error) => {
    const reason = /does not exist/.test(messageOf(error))
      ? "there is none. Deploy it with npx cdk deploy, or choose another with --stack, --region or --profile."
      : `${messageOf(error) || error.code}. Check your credentials and connection.`;
    throw new ServiceError(`Cannot find the stack ${stack} in ${where}: ${reason}`);
  });
  return Stacks?.[0]?.Outputs ?? [];
}

export async function connect(options: StackOptions): Promise<Stack> {
  const outputs = await outputsOf(options);
  // In another app, CDK puts the construct's path before an output's name, and a hash after it.
  const path = outputs.map(({ OutputKey = "" }) => /^(.*)WorkBucketName([0-9A-F]{8})?$/.exec(OutputKey)).find(Boolean);
  function output(name: string): string {
    const pattern = new RegExp(`^${path?.[1]}${name}([0-9A-F]{8})?$`);
    const value = outputs.find(({ OutputKey = "" }) => pattern.test(OutputKey))?.OutputValue;
    if (!value)
      throw new ServiceError(`The stack ${options.stack} has no output ${name}. Is bucketfit deployed in it?`);
    return value;
  }
  const account = { profile: options.profile, region: options.region };
  const announce = announcer(new EventBridgeClient(account));
  return {
    store: s3Store(account),
    bucket: output("BucketName"),
    workBucket: output("WorkBucketName"),
    stateMachineArn: output("StateMachineArn"),
    states: new SFNClient(account),
    announce: (status) => announce(status).catch((error) => console.warn(`No event was sent: ${messageOf(error)}`)),
  };
}

export function executionArn({ stateMachineArn }: Stack, name: string): string {
  return `${stateMachineArn.replace(":stateMachine:", ":execution:")}:${name}`;
}
