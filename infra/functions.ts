import { fileURLToPath } from "node:url";
import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, LoggingFormat, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import { FUNCTIONS } from "../shared/engine/rates.ts";
import { accept } from "./exceptions.ts";

/** Built with the package, so that synthesis needs no bundler. The path holds from `infra/` and from `dist/`. */
const BUNDLES = fileURLToPath(new URL("../dist/functions", import.meta.url));

export const SIZES = {
  ...FUNCTIONS,
  starter: { megabytes: 1024, seconds: 120 },
  finisher: { megabytes: 512, seconds: 120 },
};

export type Functions = Record<Exclude<keyof typeof SIZES, "trainer">, LambdaFunction>;

export function logGroup(scope: Construct, id: string, retention: RetentionDays): LogGroup {
  return new LogGroup(scope, `${id}Logs`, { retention, removalPolicy: RemovalPolicy.DESTROY });
}

export function defineFunctions(
  scope: Construct,
  environment: Record<string, string>,
  retention: RetentionDays,
): Functions {
  const code = Code.fromAsset(BUNDLES);

  function define(id: string, entry: string, { megabytes, seconds }: typeof SIZES.mapper): LambdaFunction {
    const role = new Role(scope, `${id}Role`, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    const logs = logGroup(scope, id, retention);
    logs.grantWrite(role);
    accept(role, "IAM5", "The keys of runs and data are not known at deployment; each wildcard is under a prefix.");
    const defined = new LambdaFunction(scope, id, {
      code,
      handler: `${entry}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: megabytes,
      timeout: Duration.seconds(seconds),
      role,
      logGroup: logs,
      loggingFormat: LoggingFormat.JSON,
      environment,
    });
    accept(defined, "L1", "The runtime is pinned: the checkpoints of a run must stay readable to the same version.");
    return defined;
  }

  return {
    starter: define("Starter", "start", SIZES.starter),
    reducer: define("Reducer", "reduce", SIZES.reducer),
    mapper: define("Mapper", "map", SIZES.mapper),
    quickMapper: define("QuickMapper", "map", SIZES.quickMapper),
    finisher: define("Finisher", "finish", SIZES.finisher),
  };
}
