import { appendFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { scratch } from "../support/files.ts";
import { bucketfit, HOUSES, printed, readJson, start, startBucketfit } from "./support.ts";

const TRAIN = "train --data houses.csv --target price --model ridge --out run";
const CHECKPOINT = "run/.bucketfit-work/checkpoints/10";
const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);

describe("a run's folder", () => {
  it("is replaced whole by the next run, and keeps the user's own files", async () => {
    const cwd = scratch({ "houses.csv": HOUSES, "run/notes.txt": "mine", "run/config.json": "mine" });
    await printed(cwd, TRAIN);
    await printed(cwd, "profile houses.csv --out run");
    const names = ["config.json", "config.resolved.json", "notes.txt", "report.html", "result.json"];
    expect(readdirSync(join(cwd, "run"))).toEqual(names);
    expect(readFileSync(join(cwd, "run/config.json"), "utf8")).toBe("mine");
  });

  it("stays as it was when the next run fails", async () => {
    const cwd = scratch({ "houses.csv": HOUSES });
    await printed(cwd, TRAIN);
    const before = contents(join(cwd, "run"));
    appendFileSync(join(cwd, "houses.csv"), "short,row\n");
    expect((await bucketfit(cwd, TRAIN)).status).toBe(2);
    expect(contents(join(cwd, "run"))).toEqual(before);
  });

  it("is refused if a file of the user's would be overwritten", async () => {
    const cwd = scratch({ "houses.csv": HOUSES, "run/result.json": '{"mine": true}' });
    expect(await bucketfit(cwd, TRAIN)).toMatchObject({ status: 2, stderr: expect.stringMatching(/overwritten/) });
    expect(contents(join(cwd, "run"))).toEqual([["result.json", '{"mine": true}']]);
  });
});

describe("resume", () => {
  const config = { data: "houses.csv", target: "sold", features: { include: ["area", "age"] } };
  const model = { type: "logistic", solver: "gd", lambda: 0, learningRate: 0.01, iterations: 300 };
  const files = (limits) => ({ "houses.csv": HOUSES, "c.json": JSON.stringify({ ...config, model, limits }) });
  let undisturbed: unknown;
  beforeAll(async () => {
    undisturbed = (await printed(scratch(files()), "train c.json")).model;
  });

  async function underWay(cwd) {
    const run = startBucketfit(cwd, "train c.json --out run");
    while (run.child.exitCode === null && !existsSync(join(cwd, CHECKPOINT))) await sleep(1);
    return run;
  }

  it.each(["SIGINT", "SIGKILL"])("ends a run that %s stopped, with the same model", async (signal) => {
    const cwd = scratch(files());
    const { child, ended } = await underWay(cwd);
    child.kill(signal);
    const stopped = await ended;
    expect(stopped.signal).toBe(signal);
    expect(stopped.stderr.includes("bucketfit resume run")).toBe(signal === "SIGINT");
    expect(readdirSync(join(cwd, "run"))).toEqual([".bucketfit-work"]);
    const { stdout, stderr } = await bucketfit(cwd, "resume run --json");
    expect(JSON.parse(stdout).model).toEqual(undisturbed);
    expect(stderr).not.toMatch(/round [1-9],/);
    expect(readdirSync(join(cwd, "run"))).not.toContain(".bucketfit-work");
  });

  it.runIf(process.platform === "linux")("ends a run whose killed process nobody has waited for", async () => {
    const cwd = scratch(files());
    // `sleep` takes the shell's place as the run's parent, and never collects it.
    const script = '"$0" "$1" train c.json --out run --no-cache & echo $! > pid; exec sleep 600';
    const parent = start("sh", ["-c", script, process.execPath, resolve("bin/bucketfit.js")], { cwd });
    onTestFinished(() => void parent.child.kill());
    await vi.waitUntil(() => existsSync(join(cwd, CHECKPOINT)), { interval: 1, timeout: 100_000 });
    process.kill(Number(readFileSync(join(cwd, "pid"), "utf8")), "SIGKILL");
    expect((await printed(cwd, "resume run")).model).toEqual(undisturbed);
  });

  it("goes on past a limit, and then has nothing left to do", async () => {
    const cwd = scratch(files({ maxRounds: 20 }));
    expect(await bucketfit(cwd, "train c.json --out run")).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/maxRounds/),
    });
    expect((await printed(cwd, "resume run --max-rounds 1000")).model).toEqual(undisturbed);
    expect(await printed(cwd, "resume run")).toEqual(readJson(cwd, "run/result.json"));
  });

  it("leaves alone a run that is still alive", async () => {
    const cwd = scratch(files());
    const { child, ended } = await underWay(cwd);
    child.kill("SIGSTOP");
    const rivals = [await bucketfit(cwd, "resume run"), await bucketfit(cwd, "train c.json --out run")];
    child.kill("SIGCONT");
    for (const { stderr } of rivals) expect(stderr).toContain(`Process ${child.pid} is writing`);
    expect((await ended).status).toBe(0);
    expect(readJson(cwd, "run/result.json").model).toEqual(undisturbed);
  });
});
