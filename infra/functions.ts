import { fileURLToPath } from "node:url";
import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { SecurityGroup } from "aws-cdk-lib/aws-ec2";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { Architecture, Code, Function as LambdaFunction, LoggingFormat, Runtime } from "aws-cdk-lib/aws-lambda";
import { LogGroup, type RetentionDays } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { FUNCTIONS, type MemorySizes } from "../shared/engine/rates.ts";
import { acknowledge } from "./exceptions.ts";
import type { BucketfitProps } from "./props.ts";

/** Built with the package, so that synthesis needs no bundler. The path holds from `infra/` and from `dist/`. */
const BUNDLES = fileURLToPath(new URL("../dist/functions", import.meta.url));

export const SIZES = {
  ...FUNCTIONS,
  starter: { megabytes: 1024, seconds: 120 },
  finisher: { megabytes: 512, seconds: 120 },
};

export type Functions = Record<keyof typeof SIZES, LambdaFunction>;
/** Both mappers have one role, so that the owner of a bucket has only two to allow. */
export type Roles = Record<Exclude<keyof Functions, "quickMapper">, Role>;

interface FunctionOptions extends Pick<BucketfitProps, "vpc" | "vpcSubnets" | "securityGroups"> {
  environment: Record<string, string>;
  memorySizes: MemorySizes;
  logRetention: RetentionDays;
  deadLetterQueue: IQueue;
}

export function logGroup(scope: Construct, id: string, retention: RetentionDays, logGroupName?: string): LogGroup {
  return new LogGroup(scope, `${id}Logs`, { logGroupName, retention, removalPolicy: RemovalPolicy.DESTROY });
}

export function defineRoles(scope: Construct): Roles {
  function define(id: string): Role {
    const role = new Role(scope, id, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
    acknowledge(role, "IAM5", "Object keys, tables and network interfaces are not known at deployment.");
    return role;
  }
  return {
    starter: define("StarterRole"),
    reducer: define("ReducerRole"),
    mapper: define("MapperRole"),
    // The id is that of a deployed role. Users' policies may name it, and could not be saved again if it were deleted.
    trainer: define("QuickMapperRole"),
    finisher: define("FinisherRole"),
  };
}

function networkOf(scope: Construct, { vpc, vpcSubnets, securityGroups }: FunctionOptions) {
  if (!vpc) return {};
  return {
    vpc,
    vpcSubnets,
    securityGroups: [...(securityGroups ?? [new SecurityGroup(scope, "SecurityGroup", { vpc })])],
  };
}

export function defineFunctions(scope: Construct, roles: Roles, options: FunctionOptions): Functions {
  const { environment, memorySizes, logRetention, deadLetterQueue } = options;
  const [code, network] = [Code.fromAsset(BUNDLES), networkOf(scope, options)];
  const megabytes: Partial<Record<keyof Functions, number>> = { ...memorySizes, quickMapper: memorySizes.mapper };

  function define(id: string, name: keyof Functions, entry: string, more: { deadLetterQueue?: IQueue } = {}) {
    const role = roles[name === "quickMapper" ? "mapper" : name];
    const logs = logGroup(scope, id, logRetention);
    logs.grantWrite(role);
    const defined = new LambdaFunction(scope, id, {
      code,
      handler: `${entry}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: megabytes[name] ?? SIZES[name].megabytes,
      timeout: Duration.seconds(SIZES[name].seconds),
      role,
      logGroup: logs,
      loggingFormat: LoggingFormat.JSON,
      environment,
      ...network,
      ...more,
    });
    acknowledge(
      defined,
      "L1",
      "The runtime is pinned: the checkpoints of a run must stay readable to the same version.",
    );
    return defined;
  }

  return {
    starter: define("Starter", "starter", "start", { deadLetterQueue }),
    reducer: define("Reducer", "reducer", "reduce"),
    mapper: define("Mapper", "mapper", "map"),
    quickMapper: define("QuickMapper", "quickMapper", "map"),
    trainer: define("Trainer", "trainer", "map"),
    finisher: define("Finisher", "finisher", "finish", { deadLetterQueue }),
  };
}
