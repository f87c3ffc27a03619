import { App, CliCredentialsStackSynthesizer, Stack } from "aws-cdk-lib";
import { type IKey, Key } from "aws-cdk-lib/aws-kms";
import { Bucketfit } from "./index.ts";

const app = new App();

/** `-c key=a,b` on the command line, or a list in cdk.json. */
function listed(key: string): string[] {
  const items = [app.node.tryGetContext(key) ?? []].flat().flatMap((value) => String(value).split(","));
  return items.map((item) => item.trim()).filter(Boolean);
}

const stack = new Stack(app, "Bucketfit", {
  stackName: listed("stackName")[0],
  description: "bucketfit: machine learning on files in S3",
  // An emulator that enforces IAM refuses the roles that `cdk bootstrap` makes.
  synthesizer: process.env.AWS_ENDPOINT_URL ? new CliCredentialsStackSynthesizer() : undefined,
});

function numberAt(key: string): number | undefined {
  const text = listed(key).join(",");
  if (text && !/^\d+$/.test(text)) throw new Error(`${key} is "${text}", but must be a whole number.`);
  return text ? Number(text) : undefined;
}

function keyAt(name: string): IKey | undefined {
  const arn = listed(name).join(",");
  if (!arn) return undefined;
  // IAM ignores a permission on an alias.
  if (/^arn:[\w-]+:kms:[\w-]+:\d+:key\/[\w-]+$/.test(arn)) return Key.fromKeyArn(stack, name, arn);
  throw new Error(`${name} is "${arn}", but must be a key's ARN, not an alias: arn:aws:kms:REGION:ACCOUNT:key/ID.`);
}

new Bucketfit(stack, "Default", {
  bucketKey: keyAt("bucketKey"),
  workKey: keyAt("workKey"),
  data: listed("data"),
  dataKeys: listed("dataKeys").map((arn, index) => Key.fromKeyArn(stack, `DataKey${index}`, arn)),
  catalog: listed("catalog"),
  memorySize: numberAt("memorySize"),
  trainerMemorySize: numberAt("trainerMemorySize"),
  cacheDays: numberAt("cacheDays"),
  expressChildren: listed("expressChildren")[0] !== "false",
});
