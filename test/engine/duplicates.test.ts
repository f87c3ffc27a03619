import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { InputError } from "../../shared/base/errors.ts";
import { randomNumbers } from "../../shared/base/random.ts";
import { inThisThread } from "../../shared/engine/loop.ts";
import { map } from "../../shared/engine/mapper.ts";
import { reduce } from "../../shared/engine/reducer.ts";
import { openStore } from "../../shared/store/index.ts";
import { routed } from "../../shared/store/store.ts";
import { listPass, powersOfSix, range, toyRun } from "./toys.ts";

const requestsOf = ({ workFolder }, { round, author, tasks }) =>
  range(tasks).map((task) => ({ workFolder, round, author, task }));

describe("a call that runs twice", () => {
  test("racing reducers agree on every round, and the losers leave nothing behind", async () => {
    const toy = await toyRun(powersOfSix);
    for (let finished = 0; finished <= 3; finished++) {
      const [plan, ...others] = await Promise.all(range(3).map(() => reduce(toy.runtime, toy.workFolder, finished)));
      expect(others).toEqual([plan, plan]);
      if (plan) await inThisThread(toy.runtime)(requestsOf(toy, plan), plan);
    }
    expect(JSON.parse(toy.file("result.json")).value).toBe(216);
    expect(await toy.leftovers()).toEqual([]);
  });

  test("racing reducers that save different values leave only the winner's to the mappers", async () => {
    let draws = 0;
    const toy = await toyRun(async (rounds) => {
      const factor = await rounds.stage("draw", async () => ++draws);
      const [, seen] = await rounds.pass(listPass(2, { factorRef: await rounds.save({ factor }) }));
      return seen - factor;
    });
    await Promise.all(range(4).map(() => reduce(toy.runtime, toy.workFolder, 0)));
    expect([draws, (await toy.finish()).value]).toEqual([4, 0]);
  });

  test("reducers and mappers that come after the run has ended change no byte of its folder", async () => {
    const toy = await toyRun(powersOfSix);
    const [requests, plans] = [[], []];
    await toy.finish((round, plan) => {
      requests.push(...round);
      plans.push(plan);
      return inThisThread(toy.runtime)(round, plan);
    });
    const published = [toy.file("result.json"), toy.file("clock.txt")];
    for (const request of requests) await map(toy.runtime, request);
    for (const finished of range(4))
      expect(await reduce(toy.runtime, toy.workFolder, finished)).toEqual(plans[finished]);
    expect([toy.file("result.json"), toy.file("clock.txt")]).toEqual(published);
    expect(await toy.leftovers()).toEqual([]);
  });

  test("a duplicate mapper's fault does not replace a good partial", async () => {
    const toy = await toyRun((rounds) => rounds.pass(listPass(2)));
    const faulty = { run: () => Promise.reject(new InputError("late")) };
    const { value } = await toy.finish(async (requests, plan) => {
      await inThisThread(toy.runtime)(requests, plan);
      await map({ ...toy.runtime, registry: { task: () => faulty } }, requests[0]);
    });
    expect(value).toEqual([0, 1]);
  });
});

describe("an interrupted run", () => {
  test("goes on from its last round, with only the tasks that have no partial", async () => {
    const toy = await toyRun(powersOfSix);
    const stopInRoundTwo = async (requests, plan) => {
      await inThisThread(toy.runtime)(plan.round === 2 ? [requests[0], requests[2]] : requests, plan);
      if (plan.round === 2) throw new Error("killed");
    };
    await expect(toy.finish(stopInRoundTwo)).rejects.toThrow("killed");
    expect(existsSync(toy.runFolder)).toBe(false);
    const ran = [];
    const { value, run } = await toy.finish((requests, plan) => {
      ran.push(requests.map(({ round, task }) => `${round}.${task}`).join(" "));
      return inThisThread(toy.runtime)(requests, plan);
    });
    expect(ran).toEqual(["2.1 2.3", "3.0 3.1 3.2 3.3"]);
    expect([value, run.rounds, run.tasks]).toEqual([216, 3, 12]);
  });

  test("tries a task again whose fault has been mended", async () => {
    const toy = await toyRun((rounds) => rounds.pass(listPass(2)));
    const denied = { task: () => ({ run: () => Promise.reject(new InputError("denied")) }) };
    await expect(toy.finish(inThisThread({ ...toy.runtime, registry: denied }))).rejects.toThrow("denied");
    expect((await toy.finish()).value).toEqual([0, 1]);
  });

  test.each(range(12))("gives the same value when any use of the store may fail (seed %i)", async (seed) => {
    const [random, store] = [randomNumbers(seed), openStore()];
    let chance = 0;
    const toy = await toyRun(powersOfSix, {
      store: routed(() => (random() < chance ? Promise.reject(new Error("crash")) : store)),
    });
    chance = 0.08;
    let [crashes, result] = [-1, undefined];
    for (; !result; crashes++) {
      result = await toy.finish().catch((error) => void expect(error.message).toBe("crash"));
    }
    expect(crashes).toBeGreaterThan(0);
    expect([result.value, result.run.rounds, result.run.bytes]).toEqual([216, 3, 12]);
  });
});
