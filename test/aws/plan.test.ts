import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { generatedParts } from "./generated.ts";

function plan(config, options = "", files = {}) {
  const folder = scratch({ ...files, "config.json": JSON.stringify(config) });
  const words = ["bin/bucketfit.js", "plan", join(folder, "config.json"), ...options.split(" ").filter(Boolean)];
  return new Promise((resolve) =>
    execFile(process.execPath, words, (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr })),
  );
}

const parts = generatedParts("data", 6, 200);
const RIDGE = { data: "data/", target: "y", model: "ridge" };

test("plan needs no stack, and foresees the rounds and the reading tasks of a ridge run", async () => {
  const config = { ...RIDGE, limits: { chunkBytes: 2000 } };
  const planned = JSON.parse((await plan(config, "--json", parts)).stdout);
  const { run } = (await runJob(config, { base: scratch(parts), host: "aws" })).result;
  expect(planned.stages.map(({ label }) => label)).toEqual(run.stages.map(({ label }) => label));
  expect([planned.modelled, planned.rounds, planned.stages[0].tasks]).toEqual([true, run.rounds, run.stages[0].tasks]);
  expect(Math.abs(planned.rows / 1200 - 1)).toBeLessThan(0.1);
});

test("plan warns of a limit that would stop the run", async () => {
  expect(await plan(RIDGE, "--size 20TB", parts)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching("maxCost"),
  });
});

test.each([
  [RIDGE, "--size 1TB --archives 2", "500.0 GB that cannot be split"],
  [RIDGE, "--size much", "such as 11GB"],
  [{ ...RIDGE, data: "absent/" }, "", "No file matches"],
])("plan refuses what cannot run (%#)", async (config, options, message) => {
  expect(await plan(config, options, parts)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

describeWithRealData("the modelled figures in docs/aws.md are plan's", () => {
  const example = parse(readFileSync("examples/3-clicks/best.yaml", "utf8"));
  // The slice is one file, so a share of its rows stands in for the example's test files.
  const clicks = { ...example, data: realData("criteo/train-10k.tsv"), split: { ...example.split, test: 0.2 } };

  test("the Criteo example takes at most 20 rounds and 4 minutes", async () => {
    const { rounds, seconds } = JSON.parse((await plan(clicks, "--size 11GB --json")).stdout);
    expect(rounds).toBeLessThanOrEqual(20);
    expect(seconds).toBeLessThanOrEqual(240);
  });

  test.each([
    ["Criteo", clicks],
    ["Songs", { data: "songs.txt.gz", target: "c1", model: "elastic-net" }],
    ["Census", { data: realData("acs/psam_h11.csv"), target: "HINCP", model: "ridge" }],
  ])("%s", async (name, config) => {
    const row = readFileSync("docs/aws.md", "utf8").match(new RegExp(`^\\| ${name}.*`, "m"))[0];
    const [options, ...figures] = row
      .split("|")
      .slice(3, -1)
      .map((cell) => cell.trim());
    // The archive's size differs a little between versions of zlib, so tasks and cost may too.
    const files = { "songs.txt.gz": gzipSync(readFileSync(realData("millionsong/millionsong.txt"))) };
    const { stdout } = await plan(config, options.replaceAll("`", ""), files);
    const printed = stdout.match(/in all +(.*)/)[1].split(/ {2,}/);
    const amount = (figure) => Number(figure.replace(/[^\d.]/g, ""));
    expect(printed.map((figure) => figure.replace(/[\d,.]/g, ""))).toEqual(
      figures.map((figure) => figure.replace(/[\d,.]/g, "")),
    );
    for (const [index, figure] of printed.entries()) {
      expect(Math.abs(amount(figure) / amount(figures[index]) - 1), `${printed} against ${figures}`).toBeLessThan(0.04);
    }
  });
});
