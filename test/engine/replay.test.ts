import { expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { openStore } from "../../shared/store/index.ts";
import { listPass, powersOfSix, range, toyRun } from "./toys.ts";

const outcomeOf = async (body, options) => (await (await toyRun(body, options)).finish()).value;

test("a pass merges its tasks' totals in the order of the units", async () => {
  expect(await outcomeOf((rounds) => rounds.pass(listPass(5, { factor: 2 })))).toEqual([0, 2, 4, 6, 8]);
});

test("a job without a pass ends in no round", async () => {
  const { value, run } = await (await toyRun(async () => 7)).finish();
  expect([value, run.rounds]).toEqual([7, 0]);
});

test("a finished stage is never entered again, and nested stages keep their values", async () => {
  let entered = 0;
  const value = await outcomeOf(async (rounds) => {
    const outer = await rounds.stage("outer", async () => {
      const once = await rounds.stage("once", async () => ++entered);
      const inner = await rounds.stage("inner", () => rounds.pass(listPass(2)));
      return [once, ...inner, ...(await rounds.pass(listPass(2, { factor: 5 })))];
    });
    return [...outer, ...(await rounds.pass(listPass(2, { factor: 9 })))];
  });
  expect(value).toEqual([1, 0, 1, 0, 5, 0, 9]);
  expect(entered).toBe(1);
});

test("changing a step's value, small or large, does not change what later rounds replay", async () => {
  const value = await outcomeOf(async (rounds) => {
    const arrays = [];
    for (const length of [3, 100_000]) arrays.push(await rounds.stage("zeros", async () => new Float64Array(length)));
    for (const array of arrays) array[0]++;
    for (const _ of range(3)) await rounds.pass(listPass(1));
    return arrays.map((array) => array[0]);
  });
  expect(value).toEqual([1, 1]);
});

test("repeat carries its state, and released values and spent partials are deleted", async () => {
  const toy = await toyRun(powersOfSix);
  const { value, run } = await toy.finish();
  expect(value).toBe(216);
  expect(run).toMatchObject({ rounds: 3, tasks: 12, bytes: 12, passes: 3, stages: [{ label: "listing", rounds: 3 }] });
  expect(await toy.leftovers()).toEqual([]);
});

test("a job cannot catch the end of a round", async () => {
  expect(await outcomeOf((rounds) => rounds.pass(listPass(2)).catch(() => "caught"))).toEqual([0, 1]);
});

test("a job that takes other steps than its checkpoint is refused", async () => {
  let replays = 0;
  const body = (rounds) => rounds.stage(`stage ${replays++}`, () => rounds.pass(listPass(1)));
  await expect(outcomeOf(body)).rejects.toThrow('took the step "stage 1" where its checkpoint has "stage 0"');
});

test("of several faults the first in the input is raised, whichever task ended first", async () => {
  const failure = outcomeOf((rounds) => rounds.pass(listPass(6, { bad: [4, 2] })));
  await expect(failure).rejects.toThrow(new InputError("Unit 2 is bad."));
});

test("rereads and shuffles are counted apart from passes", async () => {
  const toy = await toyRun(async (rounds) => {
    for (const reads of ["data", "reread", "shuffle", "other"]) await rounds.pass(listPass(3, {}, { reads }));
  });
  expect((await toy.finish()).run).toMatchObject({ rounds: 4, passes: 1, rereadChunks: 3, shuffles: 1 });
});

test("1,500 rounds finish under the default limits, and the last checkpoint is no larger than an early one", async () => {
  const toy = await toyRun((rounds) =>
    rounds.repeat(
      () => 0,
      async (steps) => {
        await rounds.pass(listPass(1, {}, { label: steps % 2 ? "odd" : "even" }));
        return steps + 1 < 1500 ? { next: steps + 1 } : { done: steps + 1 };
      },
    ),
  );
  expect((await toy.finish()).value).toBe(1500);
  const size = async (round) => (await toy.runtime.store.stat(`${toy.workFolder}/checkpoints/${round}`)).size;
  expect(await size(1500)).toBeLessThan((await size(5)) + 50);
});

/** A store whose writes of saved values take a while, and then fail if `failure` is given. */
function slowValues(failure) {
  const [store, log] = [openStore(), []];
  async function write(address, content) {
    const isValue = address.includes("/values/");
    if (isValue) await new Promise((resolve) => setTimeout(resolve, 5, log.push("started")));
    if (isValue && failure) throw failure;
    await store.write(address, content);
    log.push(isValue ? "written" : "other");
  }
  return { store: { ...store, write }, log };
}

async function saveTwo(rounds) {
  const refs = [await rounds.save({ factor: 2 }), await rounds.save({ factor: 3 })];
  const { factor } = await rounds.load(refs[0]);
  return [factor, ...(await rounds.pass(listPass(2, { factorRef: refs[1] })))];
}

test("values are written side by side, and all before the round that needs them", async () => {
  const { store, log } = slowValues();
  expect(await outcomeOf(saveTwo, { store })).toEqual([2, 0, 3]);
  expect(log.slice(1, 6)).toEqual(["started", "started", "written", "written", "other"]);
});

test("a value that cannot be written fails its round, and the run resumes from the one before", async () => {
  const toy = await toyRun(saveTwo, slowValues(new Error("The disk is full.")));
  await expect(toy.finish()).rejects.toThrow("The disk is full.");
  toy.runtime.store = openStore();
  expect((await toy.finish()).value).toEqual([2, 0, 3]);
});
