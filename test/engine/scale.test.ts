import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dollarsFor, laneFor, workersWithin } from "../../shared/engine/cost.ts";
import { map } from "../../shared/engine/mapper.ts";
import { planTasks } from "../../shared/engine/planner.ts";
import { readSpec, reduce, startRun } from "../../shared/engine/reducer.ts";
import { openStore } from "../../shared/store/index.ts";
import { listPass, powersOfSix, range, toyRun } from "./toys.ts";

const MIB = 2 ** 20;

function plan(host, units, more = {}, limits = {}, workers = 4) {
  return planTasks({ host, workers, config: { limits } }, { label: "reading", units, size: (unit) => unit, ...more });
}
const alike = (count, bytes, seconds) => range(count).map(() => ({ bytes, seconds }));

describe("the planner", () => {
  test("keeps every unit once and in order, and leaves no task empty", () => {
    const unit = fc.record({ bytes: fc.nat(200 * MIB), seconds: fc.nat(20) });
    const check = (units, host, chunked) => {
      const { groups } = plan(host, units, { chunked });
      expect(groups.flat()).toEqual(units);
      expect(groups.every((group) => group.length > 0)).toBe(true);
    };
    const hosts = fc.constantFrom("local", "aws");
    fc.assert(fc.property(fc.array(unit, { minLength: 1 }), hosts, fc.boolean(), check), { seed: 1 });
  });

  test("sizes tasks on AWS by bytes and by work, and packs small files", () => {
    expect(plan("aws", alike(2000, 16 * MIB, 0.1)).shape.tasks).toBe(500);
    expect(plan("aws", alike(100, MIB, 4)).shape.tasks).toBe(50);
    expect(plan("aws", alike(10_000, 1000, 0), { chunked: true }).shape.tasks).toBe(9);
  });

  test("keeps a pass of a few gigabytes out of the Distributed Map", () => {
    expect(plan("aws", alike(200, 32 * MIB, 0.1), {}, {}, 500).shape.tasks).toBe(40);
    expect(plan("aws", alike(200, 32 * MIB, 0.1), {}, {}, 8).shape.tasks).toBe(8);
    expect(plan("aws", alike(3, MIB, 0.01)).shape.tasks).toBe(1);
  });

  test("makes few tasks where partials are large", () => {
    expect(plan("local", alike(100, MIB, 1)).shape.tasks).toBe(20);
    expect(plan("local", alike(100, MIB, 1), { partialBytes: 8 * MIB }).shape.tasks).toBe(4);
    expect(plan("aws", alike(1000, 64 * MIB, 0.1), { partialBytes: 16 * MIB }).shape.tasks).toBe(250);
    // 101.25 s of reading against 1 s for each partial is best cut in about ten.
    expect(plan("aws", alike(100, 75e6, 0), { partialBytes: 75e6 }, {}, 500).shape.tasks).toBe(11);
  });

  test("gives small local work to one task", () => {
    expect(plan("local", alike(10, 1000, 0.001)).shape.tasks).toBe(1);
  });

  test("fans out inline up to 40 tasks, and gives long streams Standard children", () => {
    expect(laneFor(plan("aws", alike(40, 64 * MIB, 1), { chunked: true }).shape)).toBe("inline");
    expect(laneFor(plan("aws", alike(41, 64 * MIB, 1), { chunked: true }).shape)).toBe("express");
    expect(laneFor(plan("aws", alike(41, 8e9, 200)).shape)).toBe("standard");
  });

  test("refuses on AWS a stream that no function could finish", () => {
    expect(() => plan("aws", alike(1, 40e9, 1000))).toThrow(/40.0 GB that cannot be split.*900 s.*smaller parts/);
    expect(plan("local", alike(1, 40e9, 1000)).shape.tasks).toBe(1);
  });

  test("stays below the account's concurrency", () => {
    expect([workersWithin(10), workersWithin(10, 100), workersWithin(1000), workersWithin(1000, 3)]).toEqual([
      8, 8, 500, 3,
    ]);
  });
});

test("among 20,000 tasks a mapper reads a small part of the assignment, and its own units", async () => {
  const store = openStore();
  let bytesRead = 0;
  async function read(...request) {
    const bytes = await store.read(...request);
    bytesRead += bytes.length;
    return bytes;
  }
  const units = range(20_000).map((unit) => `${unit}`.padStart(100, "0"));
  const toy = await toyRun((rounds) => rounds.pass(listPass(0, {}, { units })), { store: { ...store, read } });
  const { author, tasks } = await reduce(toy.runtime, toy.workFolder, 0);
  const seen = [];
  const registry = { task: () => ({ run: async (_, own) => seen.push(...own) }) };
  bytesRead = 0;
  for (const task of [0, 8190, 19_999]) await map({ ...toy.runtime, registry }, { ...toy, round: 1, author, task });
  expect([tasks, seen.map(Number)]).toEqual([20_000, [0, 8190, 19_999]]);
  expect(bytesRead / 3).toBeLessThan(70_000);
});

describe("a tree of merges", () => {
  const heavy = (params) => (rounds) => rounds.pass(listPass(100, params, { partialBytes: 100 * MIB }));

  test("keeps the order, counts as no pass, and adds up every mapper's bill", async () => {
    const toy = await toyRun(heavy({}), { host: "aws", meter: () => ({ invocations: 1 }) });
    const { value, run } = await toy.finish();
    expect(value).toEqual(range(100));
    // 100 partials, in eights: 13, then 2. Four calls of the reducer.
    expect(run).toMatchObject({ rounds: 3, tasks: 115, passes: 1, requests: { invocations: 119 } });
    expect(await toy.leftovers()).toEqual([]);
  });

  test("passes the first fault up", async () => {
    await expect((await toyRun(heavy({ bad: [70, 31] }), { host: "aws" })).finish()).rejects.toThrow("Unit 31 is bad.");
  });
});

test("the reducer reads fewer partials ahead the larger they are", async () => {
  async function peakReads(partialBytes) {
    const store = openStore();
    let [reading, peak] = [0, 0];
    async function read(address, part) {
      if (!address.includes("partial")) return store.read(address, part);
      peak = Math.max(peak, ++reading);
      await new Promise(setImmediate);
      return store.read(address).finally(() => reading--);
    }
    const body = (rounds) => rounds.pass(listPass(60, {}, { partialBytes }));
    await (await toyRun(body, { store: { ...store, read } })).finish();
    return peak;
  }
  expect([await peakReads(1000), await peakReads(100 * MIB)]).toEqual([33, 2]);
});

describe("limits", () => {
  test("maxRounds stops a run before the round, and a higher limit lets it go on", async () => {
    const toy = await toyRun(powersOfSix, { limits: { maxRounds: 2 } });
    await expect(toy.finish()).rejects.toThrow("after 2 rounds, which is limits.maxRounds");
    const spec = await readSpec(toy.runtime.store, toy.workFolder);
    spec.config.limits.maxRounds = 3;
    await startRun(toy.runtime, toy.workFolder, spec);
    expect((await toy.finish()).value).toBe(216);
  });

  test("maxCost stops a run that has used up its money", async () => {
    // 75,000 GB-seconds are a dollar, and a round has five calls.
    const toy = await toyRun(powersOfSix, { host: "aws", meter: () => ({ gbSeconds: 75_000 }) });
    await expect(toy.finish()).rejects.toThrow(/has cost \$6.00, .* limits.maxCost of \$5.00/);
  });

  test("maxCost stops a run before a round that would pass it", async () => {
    const costly = (rounds) => rounds.pass(listPass(2000, {}, { size: () => ({ bytes: 1, seconds: 200 }) }));
    const toy = await toyRun(costly, { host: "aws" });
    await expect(reduce(toy.runtime, toy.workFolder, 0)).rejects.toThrow(/has cost \$0.00, and about \$13.9\d/);
  });

  test("a million mapper calls of 2 s with a PUT and three GETs cost $77 inline", () => {
    const each = { transitions: 1e6, invocations: 1e6, writes: 1e6, reads: 3e6, gbSeconds: (2e6 * 1769) / 1024 };
    expect(dollarsFor(each)).toBeCloseTo(25 + 0.2 + 5 + 1.2 + 46.07, 1);
  });
});

test("a laptop cuts a round finer only if its partials are known to be small, and it has several workers", () => {
  const units = Array.from({ length: 64 }, () => ({ bytes: 1, seconds: 0.06 }));
  const tasks = (workers, partialBytes) =>
    planTasks({ host: "local", workers, config: { limits: {} } }, { units, size: (unit) => unit, partialBytes }).groups
      .length;
  expect([tasks(2, 1000), tasks(2, 1e5), tasks(2, undefined), tasks(1, 1000)]).toEqual([16, 2, 2, 1]);
});

test("a laptop shares a short round, unless its partials would take longer than the work", () => {
  const units = Array.from({ length: 4 }, () => ({ bytes: 1, seconds: 0.005 }));
  const tasks = (partialBytes) =>
    planTasks({ host: "local", workers: 2, config: { limits: {} } }, { units, size: (unit) => unit, partialBytes })
      .groups.length;
  expect([tasks(1e5), tasks(1e7)]).toEqual([2, 1]);
});
