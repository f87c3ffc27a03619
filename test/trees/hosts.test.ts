import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { bucketfit, printed, readJson, startBucketfit } from "../cli/support.ts";
import { csv, scratch } from "../support/files.ts";
import { builtLambdas } from "../support/lambda.ts";
import { MIXED_FEATURES, mixedRows } from "./support.ts";

// A function this large has two threads, and one with so little time left adds one tree a round.
const lambdas = await builtLambdas({ env: { FUNCTION_MEGABYTES: "3008", FUNCTION_MILLISECONDS: "1" } });

const data = csv(mixedRows(45_000));
const config = {
  data: "data/",
  target: "two",
  features: MIXED_FEATURES,
  model: { type: "boosted-trees", trees: [2, 5], subsample: 0.5 },
  split: { validation: 0.1 },
};
const cwd = scratch({ "data/rows.csv": data, "c.json": JSON.stringify(config) });
const predictorIn = (run) => readJson(cwd, run, "model.json").predictor;

test("the built command and functions with a short time limit grow the same trees", async () => {
  const local = await printed(cwd, "train c.json --out whole --workers 2");
  const { result, file } = await lambdas.run(config, { "data/rows.csv": data });
  expect(local.model.params.trees).toBe(5);
  expect(JSON.parse(file("model.json")).predictor).toEqual(predictorIn("whole"));
  expect([local.run.rounds, result.run.rounds]).toEqual([6, 6 + 4 + 4]);
});

test("a run that is killed among its trainers resumes to the same trees", async () => {
  const { child, ended } = startBucketfit(cwd, "train c.json --out killed --workers 1");
  let progress = "";
  child.stderr.on("data", (text) => {
    progress += text;
  });
  await vi.waitUntil(() => progress.includes("growing trees"), { interval: 1, timeout: 100_000 });
  child.kill("SIGKILL");
  await ended;
  expect(existsSync(join(cwd, "killed/model.json"))).toBe(false);
  await printed(cwd, "resume killed");
  expect(predictorIn("killed")).toEqual(predictorIn("whole"));
});

test("the built command predicts and exports", async () => {
  const commands = ["predict whole data --out p.csv", "export whole --onnx m.onnx", "export whole --lightgbm m.txt"];
  for (const command of commands) {
    const { status, stderr } = await bucketfit(cwd, command);
    expect(status, stderr).toBe(0);
    expect(existsSync(join(cwd, command.split(" ").at(-1)))).toBe(true);
  }
});
