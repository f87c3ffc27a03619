import { expect, test } from "vitest";
import { shareMachine } from "../../cli/local/resources.ts";
import { map } from "../../shared/engine/mapper.ts";
import { planTasks } from "../../shared/engine/planner.ts";
import { reduce } from "../../shared/engine/reducer.ts";
import { listPass, toyRun } from "./toys.ts";

const GB = 1e9;
const heavy = { memoryBytes: 3 * GB };

test.each(["local", "aws"])("on %s, each heavy unit is a task, however short or long", (host) => {
  const units = [0, 0, 5000].map((seconds) => ({ bytes: 1, seconds }));
  const work = { label: "training", units, size: (unit) => unit, heavy };
  const { groups, shape } = planTasks({ host, workers: 2, config: { limits: {} } }, work);
  expect(groups).toEqual(units.map((unit) => [unit]));
  expect(shape.longestSeconds).toBe(host === "aws" ? 810 : 5000);
});

test("a laptop runs as many heavy tasks as fit in memory, and shares its threads among them", () => {
  const share = (taskMemoryBytes, plan, tasks) => {
    const { concurrency, resources } = shareMachine({ workers: 8, taskMemoryBytes }, plan, tasks);
    return [concurrency, resources.threads, resources.memoryBytes / GB];
  };
  expect(share(8 * GB, { heavy }, 5)).toEqual([2, 4, 4]);
  expect(share(8 * GB, { heavy }, 1)).toEqual([1, 8, 8]);
  expect(share(2 * GB, { heavy }, 5)).toEqual([1, 8, 2]);
  expect(share(64 * GB, { heavy }, 30)).toEqual([8, 1, 8]);
  expect(share(8 * GB, {}, 2)).toEqual([2, 1, 4]);
});

test("a task is told what its host provides", async () => {
  const toy = await toyRun((rounds) => rounds.pass(listPass(1, {}, { heavy })));
  const plan = await reduce(toy.runtime, toy.workFolder, 0);
  const contexts = [];
  const registry = { task: () => ({ run: async (_params, _units, context) => contexts.push(context) }) };
  const resources = { deadline: 5, memoryBytes: GB, threads: 3 };
  await map({ ...toy.runtime, registry }, { ...toy, ...plan, task: 0, resources });
  expect(plan.heavy).toEqual(heavy);
  expect(contexts).toMatchObject([resources]);
});
