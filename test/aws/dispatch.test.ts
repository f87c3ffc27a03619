import { availableParallelism } from "node:os";
import { afterAll, expect, test, vi } from "vitest";
import { resourcesOf } from "../../functions/host/runtime.ts";
import { memorySizes } from "../../shared/engine/rates.ts";
import { listPass, powersOfSix, range, toyRegistry } from "../engine/toys.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
afterAll(s3.close);

async function started(body, limits = {}) {
  const host = hostOn(s3, toyRegistry(body));
  const input = await host.start("toy", { data: "x.csv", target: "y", limits: { chunkBytes: 1, ...limits } });
  const again = (more) => host.execute({ run: { ...input.run, attempt: 2 }, ...more });
  return { host, input, again };
}

test("up to 40 tasks go inline, and more through a list in S3", async () => {
  const { host, input } = await started(async (rounds) => [
    await rounds.pass(listPass(40)),
    await rounds.pass(listPass(41)),
  ]);
  await host.execute(input);
  expect(host.states.map(({ next }) => next)).toEqual(["inline", "express", "succeeded"]);
  expect(host.result(input.run).value).toEqual([range(40), range(41)]);
});

test("with 60,000 tasks the state stays under 1 KiB, and they run in waves whose results fit 256 KiB", async () => {
  const { host, input } = await started((rounds) => rounds.pass(listPass(60_000)));
  const waves = [];
  for (let state = input; waves.length < 3; waves.push(host.tasksOf(state))) {
    state = await host.reduce(state);
    expect(JSON.stringify(state).length).toBeLessThan(1024);
  }
  expect(waves.flat()).toEqual(range(60_000));
  expect(JSON.stringify(waves[0].map(() => 0)).length).toBeLessThan(262_144 / 4);
});

test("short tasks that would queue share a call, and long ones do not", async () => {
  async function callSizes(seconds, concurrency) {
    const size = () => ({ bytes: 1, seconds });
    const { host, input } = await started((rounds) => rounds.pass(listPass(100, {}, { size })), { concurrency });
    return host.callsOf((await host.reduce(input)).wave).map((tasks) => tasks.length);
  }
  expect(await callSizes(0.1, 8)).toEqual([...Array(7).fill(13), 9]);
  expect(await callSizes(0.1, 100)).toEqual(Array(100).fill(1));
  expect(await callSizes(20, 8)).toEqual(Array(100).fill(1));
});

test.each([
  [3, "inline"],
  [50, "standard"],
])("%i trainers run %s, each in a call of its own, however short", async (count, lane) => {
  const pass = listPass(count, {}, { heavy: { memoryBytes: 1 } });
  const { host, input } = await started((rounds) => rounds.pass(pass), { concurrency: 2 });
  const { next, wave } = await host.reduce(input);
  expect([next, wave.heavy, host.callsOf(wave)]).toEqual([lane, true, range(count).map((task) => [task])]);
});

test("a job plans for the trainer's memory, and a task is told its deadline, memory and cores", async () => {
  const host = hostOn(
    s3,
    toyRegistry((rounds) => rounds.taskMemoryBytes),
    { memorySizes: memorySizes(2048, 8192) },
  );
  const input = await host.start("toy", { data: "x.csv", target: "y" });
  await host.execute(input);
  expect(host.result(input.run).value).toBe(8 * 2 ** 30);

  vi.spyOn(Date, "now").mockReturnValueOnce(1000).mockReturnValueOnce(1000);
  const given = (memoryLimitInMB, left) => resourcesOf({ memoryLimitInMB, getRemainingTimeInMillis: () => left });
  expect([given("3008", 900_000), given("1769", 5000)]).toEqual([
    { deadline: 841_000, memoryBytes: 3008 * 2 ** 20, threads: Math.min(2, availableParallelism()) },
    { deadline: 5500, memoryBytes: 1769 * 2 ** 20, threads: 1 },
  ]);
  vi.restoreAllMocks();
});

test("what Express children leave undone goes to Standard ones", async () => {
  const { host, input } = await started((rounds) => rounds.pass(listPass(50)));
  const state = await host.reduce(input);
  for (const task of [0, 1, 7]) await host.mapTask(state, task);
  await host.execute({ ...state, expressFailure: { Error: "States.ExceedToleratedFailureThreshold" } });
  expect([host.states[0].next, host.tasksOf(host.states[0]).length]).toEqual(["standard", 47]);
  expect(host.result(input.run).value).toEqual(range(50));
});

test("a long run goes on in a new execution while the history is short", async () => {
  const { host, input } = await started(powersOfSix);
  const state = await host.reduce(input);
  // Four iterations of 7 events, and the round's own.
  expect(state.events).toBeGreaterThanOrEqual(4 * 7 + 11);
  for (const task of host.tasksOf(state)) await host.mapTask(state, task);
  const status = await host.execute({ ...state, events: 5000 });
  expect(host.states.map(({ next }) => next)).toEqual(["handOver", "inline", "inline", "succeeded"]);
  expect(status).toMatchObject({ status: "succeeded", execution: host.states[0].handOver.name });
  expect([host.states[1].events, host.result(input.run).value]).toEqual([state.events, 216]);
});

test("a fault of the data ends the run with its message, and throws nothing to retry", async () => {
  const { host, input } = await started((rounds) => rounds.pass(listPass(45, { bad: [44] })));
  await host.execute(input);
  expect(host.latest("toy")).toMatchObject({ status: "failed", error: "Unit 44 is bad.", inputFault: true });
});

test("a cancelled run stops at its next round, resumes there, and ignores late news of its first attempt", async () => {
  const { host, input, again } = await started(powersOfSix);
  const state = await host.reduce(input);
  for (const task of host.tasksOf(state)) await host.mapTask(state, task);
  await host.end(input.run, { status: "cancelled" });
  expect((await host.reduce(state)).next).toBe("superseded");

  await host.reduce({ run: { ...input.run, attempt: 2 } });
  await host.end(input.run, { status: "cancelled" });
  expect(host.latest("toy").status).toBe("running");
  await again();
  expect(host.states.map(({ wave }) => wave?.round)).toEqual([2, 3, undefined]);
  expect(host.announced.map(({ status }) => status)).toEqual(["cancelled", "succeeded"]);
});

test("a run that met its limit resumes with a higher one", async () => {
  const { host, input, again } = await started(powersOfSix, { maxRounds: 2 });
  expect((await host.execute(input)).error).toMatch("--max-rounds");
  await again({ limits: { maxRounds: 3 } });
  expect(host.latest("toy")).toMatchObject({ status: "succeeded" });
  expect(host.latest("toy")).not.toHaveProperty("error");
});
