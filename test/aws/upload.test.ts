import { afterAll, afterEach, describe, expect, test } from "vitest";
import { endingOfExecution, endingOfState } from "../../functions/host/ending.ts";
import { startErrorAddress } from "../../functions/host/upload.ts";
import { powersOfSix, toyRegistry } from "../engine/toys.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
afterAll(s3.close);
afterEach(() => Object.assign(s3, { buckets: {} }));
const newHost = (options) => hostOn(s3, toyRegistry(powersOfSix), options);
const CONFIG = { data: "x.csv", target: "y" };

describe("an upload", () => {
  test.each([
    ["configs/plain.yml", "plain"],
    ["configs/LOUD.JSON", "LOUD"],
    ["configs/team/v1.2.yaml", "team/v1.2"],
    ["configs/größe 100%+[a].json", "größe 100%+[a]"],
    [`configs/${"n".repeat(200)}.json`, "n".repeat(200)],
  ])("of %s starts a run", async (key, name) => {
    const host = newHost();
    await host.send(host.upload(key, CONFIG));
    expect(host.latest(name)).toMatchObject({ status: "running", runId: expect.stringMatching(/^20260304-050607-/) });
    expect([...host.executions.keys()]).toEqual([expect.stringMatching(/^[\w-]{1,80}$/)]);
  });

  test("is found when its key comes form-encoded", async () => {
    const host = newHost();
    const event = host.upload("configs/a b é.json", CONFIG);
    event.detail.object.key = "configs/a+b+%C3%A9.json";
    await host.send(event);
    expect(host.latest("a b é").status).toBe("running");
  });

  test.each([
    ["configs/notes.txt", CONFIG, "notes", "must end in .json, .yaml or .yml"],
    ["configs/bare", CONFIG, "bare", "must end in"],
    ["configs/.json", CONFIG, ".json", "must end in"],
    ["configs/../up.json", CONFIG, "_/up", "cannot name a run"],
    ["configs//gap.json", CONFIG, "_/gap", "cannot name a run"],
    [`configs/${"n".repeat(900)}.json`, CONFIG, "n".repeat(200), "at most 200 characters"],
    ["configs/empty.yaml", "", "empty", "is empty"],
    ["configs/huge.yaml", "#".repeat(2 ** 20 + 1), "huge", "may have 1 MiB"],
    ["configs/broken.json", '{"data": ', "broken", "not valid JSON or YAML"],
    ["configs/typo.json", { ...CONFIG, modle: "ridge" }, "typo", 'Did you mean "model"?'],
  ])("refusal %#: says why in latest.json", async (key, content, name, message) => {
    const host = newHost();
    await host.send(host.upload(key, content));
    expect(host.latest(name)).toMatchObject({ status: "failed", error: expect.stringContaining(message) });
    expect([host.executions.size, host.announced.length]).toEqual([0, 1]);
  });

  test("that is replaced before it is read is cancelled, and the newer one runs", async () => {
    const host = newHost();
    const [older, newer] = ["y", "z"].map((target) => host.upload("configs/quick.json", { ...CONFIG, target }));
    const { runId } = await host.send(newer);
    expect(await host.send(older)).toMatchObject({ status: "cancelled", error: expect.stringContaining("replaced") });
    expect(host.latest("quick")).toMatchObject({ runId, status: "running" });
  });

  test("whose execution cannot be started fails", async () => {
    const host = newHost();
    host.deployment.startExecution = () => Promise.reject(new Error("Rate exceeded"));
    await host.send(host.upload("configs/unlucky.json", CONFIG));
    expect(host.latest("unlucky")).toMatchObject({ status: "failed", error: expect.stringContaining("Rate exceeded") });
  });

  test("to a bucket whose key the stack lacks leaves the reason for submit, and fails the event", async () => {
    const host = newHost();
    s3.buckets.main = { kmsKey: "key/theirs" };
    await expect(host.send(host.upload("configs/locked.json", CONFIG))).rejects.toThrow(
      /kms:GenerateDataKey.*bucketKey/,
    );
    const report = await host.deployment.store.read(startErrorAddress(host.deployment, "configs/locked.json"));
    expect(JSON.parse(String(report)).error).toMatch("key/theirs");
  });

  test("fails with the reason in latest.json when the work bucket's key is refused", async () => {
    const host = newHost();
    s3.buckets.work = { kmsKey: "key/work" };
    await host.send(host.upload("configs/no-work.json", CONFIG));
    expect(host.latest("no-work")).toMatchObject({ status: "failed", error: expect.stringMatching("key/work") });
  });

  test("starts one run however often and late its event comes, but a second upload starts another", async () => {
    const host = newHost();
    const event = host.upload("configs/twice.json", CONFIG);
    await Promise.all([host.send(event), host.send({ ...event, time: "2026-03-04T05:09:00Z" })]);
    const [input, ...others] = host.executions.values();
    await host.execute(input);
    await host.send(event);
    expect([others, host.latest("twice").status, host.announced.length]).toEqual([[], "succeeded", 1]);
    await host.send({ ...host.upload("configs/twice.json", CONFIG), time: "2026-03-04T05:10:00Z" });
    expect([host.executions.size, host.latest("twice").status]).toEqual([2, "running"]);
  });

  test("of the same name while a run is under way keeps latest.json, whichever ends last", async () => {
    const host = newHost();
    const [older, newer] = [await host.start("both", CONFIG), await host.start("both", CONFIG)];
    await host.execute(newer);
    await host.execute(older);
    expect(host.latest("both")).toMatchObject({ runId: newer.run.runId, status: "succeeded" });
    expect([host.result(older.run).value, host.result(newer.run).value]).toEqual([216, 216]);
  });

  test("in an account limited to 10 functions runs 8 tasks at once", async () => {
    const host = newHost({ accountLimit: 10 });
    expect((await host.reduce(await host.start("small", CONFIG))).wave.concurrency).toBe(8);
  });
});

describe("a config is confined", () => {
  test.each([
    { data: "s3://other/x.csv" },
    { data: "s3://main-2/x.csv" },
    { data: "s3://work/cache/" },
    { data: "s3://shared/public-not/x.csv" },
    { data: "s3://shared/public/../private.csv" },
    { data: { path: "x.csv", join: { path: "s3://shared/*", on: "id" } } },
    { split: { test: { path: "s3://other/test.csv" } } },
    { job: "predict", run: "s3://other/run", target: undefined },
  ])("%j is refused with the remedy", async (keys) => {
    const host = newHost();
    await host.send(host.upload("configs/outside.json", { ...CONFIG, ...keys }));
    expect(host.latest("outside").error).toMatch(/outside what this stack may read.*cdk deploy -c data=/);
  });

  test("to the Glue databases that the stack lists", async () => {
    const host = newHost({ catalog: ["shop"] });
    const data = { table: "Shop.sales", join: { table: "hr.staff", on: "id" } };
    await host.send(host.upload("configs/glue.json", { ...CONFIG, data }));
    expect(host.latest("glue").error).toMatch(/^hr.staff is in a Glue database.*-c catalog=shop,hr$/);
    expect(await host.start("listed", { ...CONFIG, data: { table: "Shop.sales" } })).toBeDefined();
  });

  test("its run reads the listed data, and writes only to its own folders", async () => {
    const host = newHost();
    const { run } = await host.start("inside", { ...CONFIG, data: ["s3://shared/public/*.csv", "/y.csv"] });
    const { store } = host.runtimeFor(run);
    expect(await store.list("s3://shared/public/")).toEqual([]);
    await store.write(`s3://main/runs/inside/${run.runId}/x`, Buffer.from(""));
    for (const address of ["s3://main/configs/loop.json", "s3://main/runs/other/x", "s3://work/runs/other/spec"]) {
      await expect(store.write(address, Buffer.from(""))).rejects.toThrow("may not write");
    }
    await expect(store.read(import.meta.filename)).rejects.toThrow("outside what this stack may read");
  });
});

describe("no run stays running", () => {
  const thrown = JSON.stringify({ errorMessage: "the details" });

  test.each([
    ["FAILED", "Sandbox.Timedout", "failed", /ran out of time.*limits.chunkBytes.*the details/],
    ["FAILED", "Runtime.OutOfMemory", "failed", /lack of memory/],
    ["FAILED", "Runtime.ExitError", "failed", /lack of memory/],
    ["FAILED", "States.Runtime", "failed", /can be resumed.*States.Runtime: the details/],
    ["TIMED_OUT", null, "failed", /timed out/],
    ["ABORTED", null, "cancelled", /^$/],
  ])("after an execution is %s with %s", async (executionStatus, name, status, message) => {
    const host = newHost();
    const { run } = await host.start("ending", CONFIG);
    await host.end(run, endingOfExecution(executionStatus, { Error: name, Cause: thrown }));
    await host.end(run, endingOfExecution("FAILED", { Error: "RunFailed" }));
    expect(host.latest("ending").status).toBe(status);
    expect(host.latest("ending").error ?? "").toMatch(message);
    expect(host.announced.map((event) => event.status)).toEqual([status]);
  });
});

test.each([
  ["failure", /A mapper .*Lower limits.chunkBytes.*memorySize/],
  ["reducerFailure", /A reducer .*Raise limits.chunkBytes/],
  ["trainerFailure", /A trainer .*rowsInMemory.*trainerMemorySize/],
])("the remedy for lack of memory suits the function (%s)", (key, message) => {
  expect(endingOfState({ [key]: { Error: "Runtime.OutOfMemory" } }).error).toMatch(message);
});
