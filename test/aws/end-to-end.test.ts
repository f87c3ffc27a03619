import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CreateArchiveCommand, DescribeArchiveCommand } from "@aws-sdk/client-eventbridge";
import { BatchCreatePartitionCommand, CreateDatabaseCommand, CreateTableCommand } from "@aws-sdk/client-glue";
import { GetExecutionHistoryCommand, StartExecutionCommand, StopExecutionCommand } from "@aws-sdk/client-sfn";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { housesTable } from "../lake/glue-case.ts";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";
import { tar } from "../table/archives.ts";
import { deployed, until } from "./deployed.ts";
import { generatedParts } from "./generated.ts";

vi.setConfig({ testTimeout: 300_000 });

const files = {
  ...generatedParts("parts", 100, 30),
  ...generatedParts("few", 3, 200),
  ...generatedParts("unread", 50, 30),
};
const base = scratch(files);
const RIDGE = { data: "few/", target: "y", features: { exclude: "clicked" }, model: "ridge" };
/** Enough rounds to be interrupted in. */
const SLOW = {
  ...RIDGE,
  target: "clicked",
  features: {},
  model: { type: "logistic", solver: "gd", iterations: 25, lambda: 0.1 },
};
const ONE_PART_A_TASK = { chunkBytes: 900 };

let aws: Awaited<ReturnType<typeof deployed>>;
beforeAll(async () => {
  aws = await deployed(["catalog=shop"]);
  for (const [key, content] of Object.entries(files)) await aws.put(key, content);
});
afterAll(() => aws?.stop());

const upload = (name, config) => aws.put(`configs/${name}.json`, JSON.stringify(config));
const arnOf = (execution) => `${aws.StateMachineArn.replace(":stateMachine:", ":execution:")}:${execution}`;
const bucketfitJson = async (...words) => JSON.parse((await aws.bucketfit(...words, "--json")).stdout);

async function statesEntered(execution) {
  const { events } = await aws.states.send(
    new GetExecutionHistoryCommand({ executionArn: arnOf(execution), maxResults: 1000 }),
  );
  return events.flatMap((event) => event.stateEnteredEventDetails?.name ?? []);
}

async function expectAsLocal(result, config, folder = base) {
  const local = (await runJob({ ...config, limits: {} }, { base: folder })).result;
  expect(result.rows).toEqual(local.rows);
  expectClose(result.model, local.model, 1e-9);
  expectClose(result.metrics, local.metrics, 1e-9);
}

describeWithRealData("on the ACS housing files", () => {
  test("cross-validated ridge gives the local run's model", async () => {
    const names = readdirSync(realData("acs")).filter((name) => /^psam_h/.test(name));
    expect(names).toHaveLength(2);
    for (const name of names) await aws.put(`acs/${name}`, readFileSync(realData(`acs/${name}`)));
    const lambda = Array.from({ length: 15 }, (_, index) => 10 ** (index / 2 - 5));
    const config = {
      data: "acs/psam_h*",
      target: "HINCP",
      features: { exclude: "FINCP" },
      model: { type: "ridge", lambda },
    };
    await upload("acs", { ...config, limits: { chunkBytes: 4_000_000 } });
    const result = await aws.result("acs");
    await expectAsLocal(result, config, realData(""));
    expect(result.candidates.map(({ folds }) => folds.length)).toEqual(Array(15).fill(5));
    expect(result.passes).toBeLessThanOrEqual(4);
  });
});

describe("an uploaded config", () => {
  test("trains, writes the run's folder with its bill, and sends an event", async () => {
    const EventSourceArn = aws.StateMachineArn.replace(/states(:.*:\d+):.*/, "events$1:event-bus/default");
    const archive = { ArchiveName: `finished-${Date.now()}`, EventSourceArn };
    const EventPattern = JSON.stringify({ source: ["bucketfit"], detail: { name: ["ridge"], status: ["succeeded"] } });
    await aws.events.send(new CreateArchiveCommand({ ...archive, EventPattern }));
    await aws.put("configs/ridge.yaml", "data: few/\ntarget: y\nfeatures: {exclude: clicked}\nmodel: ridge\n");
    const result = await aws.result("ridge");
    await expectAsLocal(result, RIDGE);
    const { runId, cost } = await aws.latest("ridge");
    expect(await aws.text(`runs/ridge/${runId}/report.html`)).toMatch(/^<!doctype html>/i);
    expect(result.run).toMatchObject({ id: runId, host: "aws", cost });
    expect(result.run.requests.invocations).toBe(result.run.tasks + result.run.rounds + 1);
    expect(Math.min(result.run.gbSeconds, result.run.requests.reads, result.run.requests.writes, cost)).toBeGreaterThan(
      0,
    );
    expect(await until(async () => (await aws.events.send(new DescribeArchiveCommand(archive))).EventCount, 30)).toBe(
      1,
    );
  });

  test("predicts with that run as the local host does", async () => {
    const config = { job: "predict", data: "few/", keep: "shop" };
    await upload("scores", { ...config, run: "runs/ridge" });
    const { runId } = await aws.latest("scores");
    expect((await aws.result("scores")).rows).toBe(600);
    const { folder } = await runJob({ ...config, run: (await runJob(RIDGE, { base })).folder }, { base });
    const cells = (text) => text.split(/[,\n]/).map((cell) => Number(cell) || cell);
    const local = readFileSync(join(folder, "predictions.csv"), "utf8");
    expectClose(cells(await aws.text(`runs/scores/${runId}/predictions.csv`)), cells(local), 1e-9);
  });

  test("gives the local run's model from .tar.gz files", async () => {
    const parts = Object.entries(files).filter(([name]) => name.startsWith("few/"));
    const archives = {
      "packed/a.tar.gz": gzipSync(await tar(Object.fromEntries(parts.slice(0, 2)))),
      "packed/b.tar.gz": gzipSync(await tar(Object.fromEntries(parts.slice(2)))),
    };
    for (const [key, content] of Object.entries(archives)) await aws.put(key, content);
    const config = { ...RIDGE, data: "packed/*.tar.gz" };
    await upload("packed", { ...config, limits: ONE_PART_A_TASK });
    const result = await aws.result("packed");
    expect(result.rows.train + result.rows.test).toBe(600);
    await expectAsLocal(result, config, scratch(archives));
  });

  test("profiles", async () => {
    const config = { job: "profile", data: "few/" };
    await upload("look", { ...config, limits: { chunkBytes: 3000 } });
    const { rows, columns } = await aws.result("look");
    const local = (await runJob(config, { base })).result;
    expectClose({ rows, columns }, { rows: 600, columns: local.columns }, 1e-9);
  });

  test("fits logistic regression on 100 parts through the Distributed Map", async () => {
    const model = { type: "logistic", lambda: 0.01 };
    const config = {
      data: "parts/*.csv",
      target: "clicked",
      features: { exclude: "y" },
      model,
      limits: ONE_PART_A_TASK,
    };
    await upload("clicks", config);
    const result = await aws.result("clicks");
    await expectAsLocal(result, config);
    expect(result.run.stages[0].tasks).toBeGreaterThanOrEqual(100);
    expect((await statesEntered((await aws.latest("clicks")).execution)).join()).toMatch(/Express|Standard/);
  });

  test("grows the local run's boosted trees on the trainer function", async () => {
    const config = { ...RIDGE, model: { type: "boosted-trees", trees: 20, maxLeaves: 7 } };
    await upload("trees", config);
    await expectAsLocal(await aws.result("trees"), config);
    expect(await statesEntered((await aws.latest("trees")).execution)).toContain("InlineTrainers");
  });

  test("reads a partitioned table of the Glue catalog", async () => {
    const { files: stored, table, partitions } = housesTable(aws.BucketName);
    for (const [key, content] of Object.entries(stored)) await aws.put(key, content);
    const DatabaseName = "shop";
    await aws.glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: DatabaseName } }));
    await aws.glue.send(new CreateTableCommand({ DatabaseName, TableInput: table }));
    await aws.glue.send(
      new BatchCreatePartitionCommand({ DatabaseName, TableName: "houses", PartitionInputList: partitions }),
    );
    await upload("glue", { data: { table: "shop.houses" }, target: "price", model: "linear" });
    const { model, metrics } = await aws.result("glue");
    // The price is exactly 5 + 2 area - 3 age, and 7 more in the north, which only the catalog tells.
    expectClose([model.coefficients.area, model.coefficients.age, metrics.test.r2], [2, -3, 1], 1e-8);
  });

  test.each([
    ["typo", { ...RIDGE, modle: 1 }, 'Did you mean "model"?'],
    ["column", { ...RIDGE, target: "shops" }, 'Did you mean "shop"?'],
    ["nothing", { ...RIDGE, data: "absent/*.csv" }, "No file matches"],
    ["ragged", { ...RIDGE, data: "ragged.csv" }, /ragged.csv.*line 202|line 202.*ragged.csv/is],
    ["elsewhere", { ...RIDGE, data: "s3://unlisted/x.csv" }, "outside what this stack may read"],
  ])("that is at fault (%s) says why in latest.json", async (name, config, message) => {
    await aws.put("ragged.csv", `${files["few/part-000.csv"]}1,2\n`);
    await upload(name, config);
    const { status, error, inputFault } = await aws.latest(name);
    expect(error).toMatch(message);
    expect([status, inputFault]).toEqual(["failed", true]);
  });
});

describe("the state machine", () => {
  test("runs Standard children, and hands over to a new execution", async () => {
    const config = { ...RIDGE, data: "unread/", limits: { ...ONE_PART_A_TASK, maxCost: 1e-6 } };
    await upload("legs", config);
    const { runId, error } = await aws.latest("legs");
    expect(error).toMatch("limits.maxCost");
    // As if Express children had failed, late in a long execution.
    const run = { name: "legs", runId, attempt: 2, leg: 1 };
    const input = JSON.stringify({ run, limits: { maxCost: 1 }, expressFailure: {}, events: 4999 });
    await aws.states.send(new StartExecutionCommand({ stateMachineArn: aws.StateMachineArn, name: runId, input }));
    await expectAsLocal(
      await aws.result("legs", ({ attempt, status }) => attempt === 2 && status !== "running"),
      config,
    );
    expect(await statesEntered(runId)).toEqual([
      "Reduce",
      "Choose",
      "Standard",
      "Reduce",
      "Choose",
      "Hand over",
      "Done",
    ]);
  });
});

describe("the commands", () => {
  const local = scratch(generatedParts("mine/year=2025", 2, 100));
  function configFile(name, config) {
    writeFileSync(join(local, name), JSON.stringify(config));
    return join(local, name);
  }

  test("submit uploads local data and follows the run; runs, status and download find it", async () => {
    const config = { ...RIDGE, data: "mine/*/*.csv" };
    const { status, stdout, stderr } = await aws.bucketfit("submit", configFile("own.json", config), "--json");
    expect([status, stderr]).toEqual([0, expect.stringMatching(/Uploading 2 files.*round \d.*so far/s)]);
    const { runId, result } = JSON.parse(stdout);
    await expectAsLocal(result, config, local);
    expect(result.columns.map(({ name }) => name)).toContain("year");
    expect((await aws.bucketfit("runs", "own")).stdout).toMatch(new RegExp(`${runId} +succeeded .* own`));
    expect(await bucketfitJson("status", runId)).toMatchObject({ name: "own", status: "succeeded" });
    await aws.bucketfit("download", "own", "--out", join(local, "out"));
    expect(JSON.parse(readFileSync(join(local, "out/result.json"), "utf8"))).toEqual(result);
    expect(existsSync(join(local, "out/model.json"))).toBe(true);
  });

  test("a run that is cancelled, stopped in the console and held by its limit resumes to the same model", async () => {
    const file = configFile("slow.json", { ...SLOW, limits: { maxRounds: 24 } });
    const { runId } = await bucketfitJson("submit", file, "--no-follow");
    expect(await bucketfitJson("cancel", "slow")).toMatchObject({ runId, status: "cancelled" });
    const { execution } = await bucketfitJson("resume", "slow", "--no-follow");
    await aws.states.send(new StopExecutionCommand({ executionArn: arnOf(execution) }));
    expect(await aws.latest("slow", (run) => run.attempt === 2 && run.status !== "running")).toMatchObject({
      status: "cancelled",
    });
    expect(await aws.bucketfit("resume", "slow")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching("maxRounds"),
    });
    await expectAsLocal((await bucketfitJson("resume", `slow/${runId}`, "--max-rounds", "100")).result, SLOW);
  });

  test("say what is wrong without a stack trace", async () => {
    const outcomes = [await aws.bucketfit("status", "onw"), await aws.bucketfit("runs", "--stack", "Absent")];
    expect(outcomes).toMatchObject([
      { status: 2, stderr: expect.stringMatching(/^error: There is no run "onw".*"own"\?\n$/) },
      { status: 1, stderr: expect.stringMatching(/^error: Cannot find the stack Absent.*cdk deploy.*\n$/) },
    ]);
  });
});
