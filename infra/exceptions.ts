import { Validations } from "aws-cdk-lib";
import type { IConstruct } from "constructs";

/** Records why a rule of cdk-nag does not apply, so that the construct also passes in an app that runs it. */
export function acknowledge(construct: IConstruct, rule: string, reason: string): void {
  Validations.of(construct).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}
