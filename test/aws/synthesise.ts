import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { Vpc } from "aws-cdk-lib/aws-ec2";
import { Key } from "aws-cdk-lib/aws-kms";
import { Bucketfit } from "../../infra/index.ts";
import { scratch } from "../support/files.ts";

/** A template's value as text, with the names of resources in place of references. */
export function flat(value) {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map(flat).join("");
  return (value.Ref ?? value["Fn::GetAtt"]?.[0] ?? "NAME").replace("AWS::Partition", "aws").replace(/[0-9A-F]{8}$/, "");
}

export function synthesise(propsFor = (_stack) => ({})) {
  const app = new App({ outdir: scratch() });
  const stack = new Stack(app, "Test");
  new Bucketfit(stack, "Default", propsFor(stack));
  const template = Template.fromStack(stack).toJSON();
  const all = (type) => Object.values(template.Resources).filter(({ Type }) => Type === `AWS::${type}`);
  const properties = (type) => all(type).map((resource) => resource.Properties);
  const text = flat(properties("StepFunctions::StateMachine")[0].DefinitionString);
  const named = (id) => Object.entries(template.Resources).find(([Ref]) => flat({ Ref }) === id)[1].Properties;
  /** "action resource" for all that a function or the state machine may do. */
  const rights = (id) =>
    properties("IAM::Policy")
      .filter(({ Roles }) => flat(Roles[0]) === flat(named(id).Role ?? named(id).RoleArn))
      .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
      .flatMap(({ Action, Resource }) =>
        [Action].flat().flatMap((a) => [Resource].flat().map((r) => `${a} ${flat(r)}`)),
      );
  return { app, template, all, properties, named, text, states: JSON.parse(text).States, rights };
}

/** Prefix -> days, from a bucket's properties. */
export function expiries({ LifecycleConfiguration: { Rules } }) {
  return Object.fromEntries(
    Rules.filter((rule) => rule.ExpirationInDays).map((rule) => [rule.Prefix, rule.ExpirationInDays]),
  );
}

export const keyArn = (name) =>
  `arn:aws:kms:us-east-1:111122223333:key/${Buffer.from(name).toString("hex").padEnd(8, "0")}-12ab-34cd-56ef-1234567890ab`;

/** Every property that a company's account may call for. */
export const companyProps = (stack) => ({
  bucketKey: Key.fromKeyArn(stack, "MainKey", keyArn("main")),
  workKey: Key.fromKeyArn(stack, "WorkKey", keyArn("work")),
  vpc: Vpc.fromVpcAttributes(stack, "Vpc", {
    vpcId: "vpc-0123456789abcdef0",
    availabilityZones: ["us-east-1a"],
    privateSubnetIds: ["subnet-0123456789abcdef0"],
    privateSubnetRouteTableIds: ["rtb-0123456789abcdef0"],
  }),
  catalog: ["Shop"],
  memorySize: 4096,
  cacheDays: 30,
});
