import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import validateStates from "asl-validator";
import { Key } from "aws-cdk-lib/aws-kms";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, test } from "vitest";
import { scratch } from "../support/files.ts";
import { companyProps, expiries, flat, synthesise } from "./synthesise.ts";

const { app, template, all, properties, text, states, rights } = synthesise();
const taskOf = ({ ItemProcessor }) => ItemProcessor.States[ItemProcessor.StartAt];
const maps = [states.Inline, states.Express, states.Standard, states.InlineTrainers, states.StandardTrainers];
const retrierFor = (task, error) =>
  task.Retry.find(({ ErrorEquals }) => ErrorEquals.includes(error) || ErrorEquals[0] === "States.ALL");

describe("outside checks", () => {
  const company = synthesise(companyProps);

  test("cdk-nag finds nothing that has no stated reason", () => {
    for (const scope of [app, company.app])
      expect(new AwsSolutionsChecks().validateScope(scope).violations).toEqual([]);
  });

  test("cfn-lint passes", async () => {
    const folder = scratch({
      "plain.json": JSON.stringify(template),
      "company.json": JSON.stringify(company.template),
    });
    const files = ["plain.json", "company.json"].map((name) => join(folder, name));
    // W3005: CDK names a function's role as a dependency, although the reference already makes it one.
    const lint = promisify(execFile)(".venv/bin/cfn-lint", ["--ignore-checks", "W3005", "--template", ...files]);
    expect((await lint.catch((error) => ({ stdout: error.stdout || error.message }))).stdout).toBe("");
  });

  test("the state machine is valid", () => {
    expect(validateStates(JSON.parse(text), { checkArn: false }).errorsText()).toBe("");
  });
});

describe("the state machine", () => {
  test("has an inline Map and both kinds of Distributed Map, all bounded, discarding and intolerant of failure", () => {
    expect(maps.map(({ ItemProcessor }) => ItemProcessor.ProcessorConfig)).toEqual([
      { Mode: "INLINE" },
      { Mode: "DISTRIBUTED", ExecutionType: "EXPRESS" },
      { Mode: "DISTRIBUTED", ExecutionType: "STANDARD" },
      { Mode: "INLINE" },
      { Mode: "DISTRIBUTED", ExecutionType: "STANDARD" },
    ]);
    for (const map of maps) {
      expect(map).toMatchObject({ MaxConcurrencyPath: "$.wave.concurrency", ResultPath: null, Next: "Reduce" });
      expect(Object.keys(map).join()).not.toMatch(/Retry|Tolerated|ItemBatcher/);
    }
    // The function's own ARN gives its bare result, without the wrapper of lambda:invoke.
    expect(maps.map((map) => taskOf(map).Resource)).toEqual(["Mapper", "QuickMapper", "Mapper", "Trainer", "Trainer"]);
    expect(states.Express.ItemReader.Parameters).toEqual({ Bucket: "WorkBucket", "Key.$": "$.wave.callsKey" });
  });

  test("retries throttling often and with jitter, and a timeout or a kill once", () => {
    for (const task of [states.Reduce, states["Record failure"], ...maps.map(taskOf)]) {
      for (const error of ["Lambda.TooManyRequestsException", "Lambda.ServiceException", "Lambda.Unknown"]) {
        expect(retrierFor(task, error).MaxAttempts).toBeGreaterThan(10);
        expect(retrierFor(task, error).JitterStrategy).toBe("FULL");
      }
      for (const error of ["Sandbox.Timedout", "States.Timeout", "Runtime.OutOfMemory", "Runtime.ExitError"]) {
        expect(retrierFor(task, error).MaxAttempts).toBe(1);
      }
    }
  });

  test("fits an Express child's attempts and waits in 300 s", () => {
    const { Retry, TimeoutSeconds } = taskOf(states.Express);
    const waits = Retry.flatMap(({ MaxAttempts, IntervalSeconds, BackoffRate, MaxDelaySeconds }) =>
      Array.from({ length: MaxAttempts }, (_, retry) =>
        Math.min(MaxDelaySeconds, IntervalSeconds * BackoffRate ** retry),
      ),
    );
    expect(waits.reduce((a, b) => a + b) + 2 * TimeoutSeconds).toBeLessThan(300);
  });

  test("waits longer for a function than it may run", () => {
    for (const task of [states.Reduce, ...maps.map(taskOf)]) {
      const [, { Properties }] = Object.entries(template.Resources).find(([id]) => flat({ Ref: id }) === task.Resource);
      expect(task.TimeoutSeconds).toBeGreaterThan(Properties.Timeout);
    }
  });

  test("records every error that it can catch, and is watched from outside for the rest", () => {
    for (const state of [states.Reduce, states["Hand over"], ...maps.filter((map) => map !== states.Express)]) {
      const caught = state.Catch.filter(({ Next }) => Next === "Record failure").flatMap((rule) => rule.ErrorEquals);
      expect(caught).toEqual(["States.DataLimitExceeded", "States.ALL"]);
    }
    expect([states.Choose.Default, states.Express.Catch.at(-1).Next]).toEqual(["Record failure", "Reduce"]);
    const [upload, ended] = properties("Events::Rule").map(({ EventPattern }) => EventPattern.detail);
    expect(ended.status).toEqual(["FAILED", "TIMED_OUT", "ABORTED"]);
    expect(upload.object).toEqual({ key: [{ prefix: "configs/" }] });
  });

  test("can do without what LocalStack lacks", () => {
    expect(synthesise(() => ({ expressChildren: false })).text).not.toMatch(/EXPRESS|ItemBatcher|WriterConfig|JSONL/);
  });
});

describe("the resources", () => {
  test("functions fit a new account, and each has a log group; only the mappers share a role", () => {
    const functions = properties("Lambda::Function");
    for (const { MemorySize, ...others } of functions) {
      expect(MemorySize).toBeLessThanOrEqual(3008);
      expect(others).toMatchObject({ Runtime: "nodejs24.x", Architectures: ["arm64"] });
      expect(others).not.toHaveProperty("ReservedConcurrentExecutions");
    }
    expect(new Set(functions.map(({ Role }) => flat(Role))).size).toBe(5);
    expect(properties("Logs::LogGroup").map((group) => group.RetentionInDays)).toEqual(Array(8).fill(30));
    expect(properties("IAM::Role").flatMap((role) => role.ManagedPolicyArns ?? [])).toEqual([]);
  });

  test("buckets are private, encrypted, TLS-only and outlive the stack; only work expires", () => {
    for (const { DeletionPolicy, Properties } of all("S3::Bucket")) {
      expect(DeletionPolicy).toBe("Retain");
      expect(Object.values(Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
      expect(JSON.stringify(Properties)).toMatch(/AES256.*AbortIncompleteMultipartUpload/);
    }
    const [main, work] = properties("S3::Bucket");
    expect([main, work].map(expiries)).toEqual([{}, { "cache/": 7, "runs/": 14, "uploads/": 14 }]);
    expect(work).not.toHaveProperty("NotificationConfiguration");
    const denials = properties("S3::BucketPolicy").map(({ PolicyDocument }) => PolicyDocument.Statement[0]);
    const tlsOnly = { Effect: "Deny", Condition: { Bool: { "aws:SecureTransport": "false" } } };
    expect(denials).toMatchObject([tlsOnly, tlsOnly]);
  });
});

describe("rights", () => {
  const changes = (role) => rights(role).filter((right) => /^s3:(Put|Delete)/.test(right));

  test("no function writes outside runs/ and the work bucket, and only the reducer deletes", () => {
    for (const role of ["Starter", "Reducer", "Mapper", "Trainer", "Finisher"]) {
      expect(changes(role).length).toBeGreaterThan(0);
      for (const right of changes(role)) expect(right).toMatch(/^s3:\w+ (Bucket\/runs|WorkBucket\/\w+)\//);
      expect(changes(role).some((right) => right.startsWith("s3:Delete"))).toBe(role === "Reducer");
      const unbounded = rights(role).filter((right) => /\* | \*$/.test(right));
      expect(unbounded).toEqual(role === "Starter" ? ["lambda:GetAccountSettings *"] : []);
    }
    expect(changes("Mapper").filter((right) => !right.includes("Work"))).toEqual([
      "s3:PutObject Bucket/runs/*/predictions*",
    ]);
  });

  test("the state machine may read task lists and start its children and successors", () => {
    expect(rights("Loop")).toEqual(
      expect.arrayContaining([
        "s3:GetObject arn:aws:s3:::WorkBucket/*",
        "states:StartExecution Loop",
        expect.stringMatching(/^states:DescribeExecution .*:execution:NAME:\*$/),
        expect.stringMatching(/^states:RedriveExecution .*:execution:NAME\/Express:\*$/),
        ...["Reducer", "Mapper", "QuickMapper", "Trainer", "Finisher"].map((name) => `lambda:InvokeFunction ${name}`),
      ]),
    );
  });

  test("in another app it takes their bucket, and reads only the data that they list", () => {
    const key = "arn:aws:kms:us-east-1:111122223333:key/data";
    const theirs = synthesise((stack) => ({
      bucket: Bucket.fromBucketName(stack, "Theirs", "theirs"),
      data: ["s3://lake/clicks/", Bucket.fromBucketName(stack, "Census", "census")],
      dataKeys: [Key.fromKeyArn(stack, "Key", key)],
    }));
    const reads = theirs.rights("Mapper").filter((right) => /^(s3:Get|kms)/.test(right) && !right.includes("Work"));
    const objects = ["theirs/*", "lake/clicks/*", "lake/clicks", "census/*"];
    expect(reads).toEqual([...objects.map((name) => `s3:GetObject arn:aws:s3:::${name}`), `kms:Decrypt ${key}`]);
    expect(theirs.all("S3::Bucket")).toHaveLength(1);
    expect(JSON.stringify(theirs.template)).toMatch("EventBridgeConfiguration");
    expect(() => synthesise(() => ({ data: ["s3://lake/*.csv"] }))).toThrow("without wildcards");
  });
});
