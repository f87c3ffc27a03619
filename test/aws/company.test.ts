import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { describe, expect, test } from "vitest";
import { start } from "../cli/support.ts";
import { scratch } from "../support/files.ts";
import { companyProps, expiries, flat, keyArn, synthesise } from "./synthesise.ts";

const FUNCTIONS = ["Starter", "Reducer", "Mapper", "QuickMapper", "Trainer", "Finisher"];
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));
const [plain, company] = [synthesise(), synthesise(companyProps)];
const holders = ({ rights }, right) => [...FUNCTIONS, "Loop"].filter((id) => rights(id).includes(right));
const sizes = ({ named }) => FUNCTIONS.map((id) => named(id).MemorySize);

describe("keys", () => {
  test("encrypt both buckets, and go to just those who use each bucket", () => {
    const encryption = (id) => company.named(id).BucketEncryption.ServerSideEncryptionConfiguration;
    for (const [id, key] of [
      ["Bucket", "main"],
      ["WorkBucket", "work"],
    ]) {
      const ServerSideEncryptionByDefault = { SSEAlgorithm: "aws:kms", KMSMasterKeyID: keyArn(key) };
      expect(encryption(id)).toEqual([{ BucketKeyEnabled: true, ServerSideEncryptionByDefault }]);
    }
    const workers = ["Starter", "Reducer", "Mapper", "QuickMapper"];
    expect(holders(company, `kms:GenerateDataKey ${keyArn("main")}`)).toEqual([...workers, "Finisher"]);
    expect(holders(company, `kms:GenerateDataKey ${keyArn("work")}`)).toEqual([...workers, "Trainer"]);
    expect(holders(company, `kms:Decrypt ${keyArn("work")}`)).toEqual([...workers, "Trainer", "Loop"]);
  });

  test("an imported bucket's key is granted as well", () => {
    const imported = synthesise((stack) => ({
      bucket: Bucket.fromBucketName(stack, "Theirs", "theirs"),
      bucketKey: companyProps(stack).bucketKey,
    }));
    for (const action of ["kms:Decrypt", "kms:GenerateDataKey"]) {
      expect(holders(imported, `${action} ${keyArn("main")}`)).toEqual(FUNCTIONS.filter((id) => id !== "Trainer"));
    }
  });
});

test("in a VPC, every function has its subnets, one security group and the right to attach", () => {
  const networks = FUNCTIONS.map((id) => company.named(id).VpcConfig);
  expect(networks).toEqual(Array(6).fill({ ...networks[0], SubnetIds: ["subnet-0123456789abcdef0"] }));
  expect(company.all("EC2::SecurityGroup")).toHaveLength(1);
  expect(holders(company, "ec2:CreateNetworkInterface *")).toEqual(FUNCTIONS);
  expect(holders(plain, "ec2:CreateNetworkInterface *")).toEqual([]);
});

test("memorySize sizes the working functions, and trainerMemorySize the trainer alone", () => {
  expect(sizes(plain)).toEqual([1024, 3008, 1769, 1769, 3008, 512]);
  expect(sizes(company)).toEqual([1024, 4096, 4096, 4096, 4096, 512]);
  const mixed = synthesise(() => ({ memorySize: 2048, trainerMemorySize: 10_240 }));
  expect(sizes(mixed)).toEqual([1024, 3008, 2048, 2048, 10_240, 512]);
});

test("cacheDays sets the life of blocks, which no other rule cuts short, and the functions know it", () => {
  expect(expiries(company.named("WorkBucket"))).toEqual({ "cache/": 30, "runs/": 14, "uploads/": 14 });
  expect(JSON.parse(company.named("Starter").Environment.Variables.SETTINGS)).toEqual({
    cacheDays: 30,
    memorySizes: { mapper: 4096, reducer: 4096, trainer: 4096 },
    catalog: ["shop"],
  });
});

test("catalog lets the reducer alone read the tables of those databases", () => {
  const glue = ({ rights }, id) =>
    rights(id).flatMap((right) => (right.startsWith("glue:") ? right.replace(/ .*AccountId:/, " ") : []));
  const resources = ["catalog", "database/shop", "table/shop/*"];
  expect(glue(company, "Reducer")).toEqual(
    ["GetTable", "GetPartitions"].flatMap((action) => resources.map((resource) => `glue:${action} ${resource}`)),
  );
  expect([...glue(company, "Mapper"), ...glue(company, "Starter"), ...glue(plain, "Reducer")]).toEqual([]);
});

test("the two roles in the outputs are those of all that reads data", () => {
  const outputs = ["MapperRoleArn", "ReducerRoleArn"].map((name) => flat(plain.template.Outputs[name].Value));
  const readers = holders(plain, "s3:GetObject Bucket/*");
  expect(readers).toEqual(["Reducer", "Mapper", "QuickMapper"]);
  expect(new Set(readers.map((id) => flat(plain.named(id).Role)))).toEqual(new Set(outputs));
});

test("an event that cannot be delivered or handled goes to the dead-letter queue", () => {
  const failing = ["Starter", "Finisher"].map((id) => plain.named(id).DeadLetterConfig.TargetArn);
  const undelivered = plain.properties("Events::Rule").map(({ Targets }) => Targets[0].DeadLetterConfig.Arn);
  expect([...failing, ...undelivered].map(flat)).toEqual(Array(4).fill("DeadLetterQueue"));
  expect(holders(plain, "sqs:SendMessage DeadLetterQueue")).toEqual(["Starter", "Finisher"]);
  const { Statement } = plain.properties("SQS::QueuePolicy")[0].PolicyDocument;
  expect(Statement.filter(({ Principal }) => Principal.Service === "events.amazonaws.com")).toHaveLength(2);
});

test("the state machine logs under /aws/vendedlogs/states/", () => {
  const [{ CloudWatchLogsLogGroup }] = plain.named("Loop").LoggingConfiguration.Destinations;
  expect(plain.named(flat(CloudWatchLogsLogGroup.LogGroupArn)).LogGroupName).toMatch(
    /^\/aws\/vendedlogs\/states\/Test-/,
  );
});

test.each([
  [{ memorySize: 20_000 }, "from 1024 to 10240"],
  [{ cacheDays: 1.5 }, "cacheDays is 1.5"],
  [{ catalog: ["shop.sales"] }, "names of Glue databases"],
  [{ securityGroups: [] }, "without vpc"],
])("%j is refused", (props, message) => {
  expect(() => synthesise(() => props)).toThrow(message);
});

describe("the app", () => {
  async function synthesiseApp(context) {
    const env = { CDK_OUTDIR: scratch(), CDK_CONTEXT_JSON: JSON.stringify(context) };
    const { stderr } = await start(process.execPath, ["dist/cdk-app.js"], { env }).ended;
    return stderr.match(/^Error: .*/m)?.[0] ?? readJson(env.CDK_OUTDIR, "Bucketfit.template.json");
  }

  /** CloudFormation's own schemas, which cfn-lint carries, say what cannot be changed in place. */
  function replacingProperties(type) {
    const schemas = join(".venv/lib", readdirSync(".venv/lib")[0], "site-packages/cfnlint/data/schemas");
    const schema = readJson(schemas, "resources", `${readJson(schemas, "providers/us-east-1.json")[type]}.json`);
    const pointers = [...(schema.createOnlyProperties ?? []), ...(schema.conditionalCreateOnlyProperties ?? [])];
    return pointers.map((pointer) => pointer.split("/").slice(2));
  }

  test("takes the -c keys, and with them updates a stack of version 0.1 in place", async () => {
    const context = { memorySize: "2048", trainerMemorySize: "8192", cacheDays: "3", catalog: "shop,web" };
    const { Resources, Outputs } = await synthesiseApp({ ...context, bucketKey: keyArn("a"), workKey: keyArn("b") });
    const text = JSON.stringify(Resources);
    for (const part of ['"MemorySize":2048', '"MemorySize":8192', '"ExpirationInDays":3', "table/web/*"]) {
      expect(text).toContain(part);
    }
    expect(text.match(/(?<="KMSMasterKeyID":")[^"]+/g)).toEqual([keyArn("a"), keyArn("b")]);

    // What `cdk synth` gave in that version.
    const released = readJson("test/aws/release-0.1.expected.json");
    expect(replacingProperties("AWS::Logs::LogGroup")).toContainEqual(["LogGroupName"]);
    for (const [id, { Type, Properties, DeletionPolicy }] of Object.entries(released.Resources)) {
      expect([id, Resources[id]?.Type, Resources[id]?.DeletionPolicy]).toEqual([id, Type, DeletionPolicy]);
      for (const path of replacingProperties(Type)) {
        const at = (properties) => path.reduce((value, step) => value?.[step], properties);
        expect(at(Resources[id].Properties), `${id}: ${path}`).toEqual(at(Properties));
      }
    }
    expect(Outputs).toMatchObject(released.Outputs);
  });

  test("refuses an alias for a key", async () => {
    expect(await synthesiseApp({ bucketKey: "alias/lake" })).toMatch(/bucketKey is "alias\/lake".*not an alias/);
  });
});
