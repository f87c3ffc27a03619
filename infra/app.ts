import { App, CliCredentialsStackSynthesizer, Stack } from "aws-cdk-lib";
import { Key } from "aws-cdk-lib/aws-kms";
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

new Bucketfit(stack, "Default", {
  data: listed("data"),
  dataKeys: listed("dataKeys").map((arn, index) => Key.fromKeyArn(stack, `DataKey${index}`, arn)),
  expressChildren: listed("expressChildren")[0] !== "false",
});
