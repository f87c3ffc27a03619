import { afterAll, beforeAll, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { registry } from "../../shared/jobs/registry.ts";
import { routed } from "../../shared/store/store.ts";
import { fakeS3 } from "../store/fake-s3.ts";
import { generatedParts } from "./generated.ts";
import { hostOn } from "./host.ts";

const s3 = await fakeS3();
afterAll(s3.close);

const parts = generatedParts("data", 3, 100);
const common = { data: "data/", limits: { chunkBytes: 1500 } };
const CONFIGS = {
  ridge: { ...common, target: "y", model: "ridge" },
  logistic: { ...common, target: "clicked", model: { type: "logistic", lambda: 0.01 } },
};

/** Only the data is there, and no column blocks of an earlier run. */
function reset() {
  s3.fault = () => undefined;
  s3.objects.clear();
  s3.requests.length = 0;
  for (const [key, content] of Object.entries(parts)) s3.put(`main/${key}`, content);
}

/** All that a run gives, but for its clock. */
function outcomeOf(host, { name, runId }) {
  const { run, ...result } = host.result({ name, runId });
  const model = s3.objects.get(`main/runs/${name}/${runId}/model.json`).body.toString();
  return { result, model, counts: { rounds: run.rounds, tasks: run.tasks, bytes: run.bytes } };
}

async function train(name, call = undefined, host = hostOn(s3, registry)) {
  const input = await host.start(name, CONFIGS[name]);
  expect(await host.execute(input, call)).toMatchObject({ status: "succeeded" });
  return outcomeOf(host, input.run);
}

const undisturbed = {};
beforeAll(async () => {
  for (const name of Object.keys(CONFIGS)) {
    reset();
    undisturbed[name] = await train(name);
  }
});
const cases = [
  ["ridge", 1],
  ["logistic", 3],
];

test.each(cases)(
  "%s is the same when S3 slows down, cuts or stalls bodies and loses answers (seed %i)",
  async (name, seed) => {
    reset();
    const random = randomNumbers(seed);
    let stalls = 2;
    s3.fault = ({ method }) => {
      if (random() > 0.1) return undefined;
      const faults =
        method === "GET" ? ["cut", "cut", stalls-- > 0 ? "stall" : "slow-down"] : ["slow-down", "lost-answer"];
      return faults[Math.floor(random() * faults.length)];
    };
    expect(await train(name)).toEqual(undisturbed[name]);
    expect(s3.requests.filter(({ fault }) => fault).length).toBeGreaterThan(10);
  },
);

test.each(cases)(
  "%s is the same when calls are killed midway, run twice or finish late (seed %i)",
  async (name, seed) => {
    reset();
    const random = randomNumbers(seed);
    const [late, seen] = [[], new Set()];
    /** A store whose function dies after a few requests, and makes no more. */
    const dying = (die) => (store) => {
      let requestsLeft = Math.floor(random() * 6);
      return routed(() => (requestsLeft-- > 0 ? store : new Promise(() => die())));
    };
    async function call(invoke) {
      const fault = ["killed", "twice", "late", "none"][Math.floor(random() * 4)];
      seen.add(fault);
      if (late.length > 2) await late.shift()();
      if (fault === "killed") await new Promise((die) => invoke(dying(die)).then(die));
      if (fault === "late") late.push(invoke);
      return fault === "twice" ? (await Promise.all([invoke(), invoke()]))[1] : invoke();
    }
    const host = hostOn(s3, registry);
    expect(await train(name, call, host)).toEqual(undisturbed[name]);
    const published = () => [...s3.objects].filter(([key]) => key.startsWith("main/")).map(([, { etag }]) => etag);
    const before = published();
    for (const invoke of late) await invoke();
    expect([published(), seen.size]).toEqual([before, 4]);
  },
);

test("two runs at once on the same files both give the undisturbed model", async () => {
  reset();
  const [ridge, logistic] = await Promise.all([train("ridge"), train("logistic")]);
  expect([ridge.model, logistic.model]).toEqual([undisturbed.ridge.model, undisturbed.logistic.model]);
});

test("a second run on the same files parses nothing", async () => {
  reset();
  await train("ridge");
  const { model, counts } = await train("ridge");
  expect([model, counts.rounds]).toEqual([undisturbed.ridge.model, undisturbed.ridge.counts.rounds - 1]);
});

test("an input that is overwritten during the run fails it by name, and no result appears", async () => {
  reset();
  const host = hostOn(s3, registry);
  const input = await host.start("ridge", CONFIGS.ridge);
  await host.reduce(input);
  s3.put("main/data/part-002.csv", parts["data/part-001.csv"]);
  await host.execute(input);
  expect(host.latest("ridge").error).toMatch("s3://main/data/part-002.csv changed during the run");
  expect([...s3.objects.keys()].filter((key) => /result|model/.test(key))).toEqual([]);
});
