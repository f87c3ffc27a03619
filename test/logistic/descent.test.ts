import { expect, test } from "vitest";
import { csv, scratch } from "../support/files.ts";
import { expectClose } from "../support/laws.ts";
import { generated, solverBytes, train } from "./support.ts";

const NAMES = ["x", "kind=a", "kind=b"];
const RECORDS = generated(240, (random, row) => {
  const [x, kind] = [Math.round(100 * random()), random() < 0.7 ? "a" : "b"];
  return { x, kind, held: Number(row % 8 === 0), y: Number(random() < x / 150 + (kind === "b" ? 0.2 : 0)) };
});
const FILES = [RECORDS.slice(0, 50), RECORDS.slice(50, 150), RECORDS.slice(150)];
const folder = () => scratch(Object.fromEntries(FILES.map((rows, file) => [`part-${file}.csv`, csv(rows)])));
const mean = (rows, value) => rows.reduce((sum, row) => sum + value(row), 0) / rows.length;

/** Row by row, from the log odds of the rate. Gives each step's weights, and the log loss on any rows. */
function plainDescent(files, { solver, lambda, l1Ratio = 0, learningRate, schedule, iterations }) {
  const all = files.flat();
  const center = mean(all, ({ x }) => x);
  const scale = Math.sqrt(mean(all, ({ x }) => (x - center) ** 2));
  // Without a penalty the commonest level is the reference.
  const features = ({ x, kind }) => [1, (x - center) / scale, Number(lambda > 0 && kind === "a"), Number(kind === "b")];
  const chance = (weights, row) => 1 / (1 + Math.exp(-features(row).reduce((sum, x, j) => sum + x * weights[j], 0)));
  const rate = mean(all, ({ y }) => y);
  let weights = [Math.log(rate / (1 - rate)), 0, 0, 0];
  return Array.from({ length: iterations }, (_, step) => {
    const rows = solver === "gd" ? all : files[step % files.length];
    const length = learningRate / (schedule === "sqrt" ? Math.sqrt(step + 1) : 1);
    const next = weights.map((weight, j) => {
      const slope = mean(rows, (row) => (chance(weights, row) - row.y) * features(row)[j]);
      const penalty = j === 0 ? 0 : lambda;
      const moved = weight - length * (slope + penalty * (1 - l1Ratio) * weight);
      return Math.sign(moved) * Math.max(0, Math.abs(moved) - length * penalty * l1Ratio);
    });
    weights = next;
    const lossOn = (scored) => mean(scored, (row) => -Math.log(Math.abs(1 - row.y - chance(next, row))));
    return { weights: next.slice(1), lossOn };
  });
}

const run = (model, rest) =>
  train(model, { data: folder(), target: "y", features: { include: ["x", "kind"] }, ...rest });

test.each([
  { solver: "gd", lambda: 0 },
  { solver: "gd", lambda: 0.1, schedule: "sqrt" },
  { solver: "gd", lambda: 0.03, l1Ratio: 1 },
  { solver: "minibatch", lambda: 0 },
  { solver: "minibatch", lambda: 0.03, l1Ratio: 0.5, schedule: "sqrt" },
])("%o takes the steps of a plain loop", async (own) => {
  const model = { learningRate: 0.8, iterations: 7, ...own };
  const { history, metrics } = await run(model);
  const steps = plainDescent(FILES, model);
  expectClose(
    history.weights,
    Object.fromEntries(NAMES.map((name, j) => [name, steps.map(({ weights }) => weights[j])])),
    1e-12,
  );
  expectClose(metrics.train.logLoss, steps[6].lossOn(RECORDS), 1e-12);
  if (own.solver === "gd" && own.lambda === 0)
    expectClose(
      history.loss,
      steps.map((step) => step.lossOn(RECORDS)),
      1e-12,
    );
});

test.each(["gd", "minibatch"])("%s scores a grid of steps on all the held-out rows", async (solver) => {
  const model = { solver, lambda: 0.01, learningRate: 0.5 };
  const { candidates, history } = await run(
    { ...model, iterations: [2, 40] },
    { split: { validation: { where: "held == 1" } } },
  );
  const steps = plainDescent(
    FILES.map((rows) => rows.filter(({ held }) => !held)),
    { ...model, iterations: 40 },
  );
  const losses = steps.map(({ lossOn }) => lossOn(RECORDS.filter(({ held }) => held)));
  expectClose(
    candidates.map(({ score }) => score.logLoss),
    [losses[1], losses[39]],
    1e-12,
  );
  if (solver === "gd") expectClose(history.validationLoss, losses, 1e-12);
});

test("minibatch passes over test files, and reads only the blocks of a step's file", async () => {
  const data = folder();
  const rest = { data, split: { test: { path: `${data}/part-1.csv` } } };
  const model = { solver: "minibatch", lambda: 0.01, learningRate: 0.5, iterations: 5 };
  const { history } = await run(model, rest);
  expectClose(
    history.weights.x,
    plainDescent([FILES[0], FILES[2]], model).map(({ weights }) => weights[0]),
    1e-12,
  );
  const bytes = async (solver) => {
    const config = { data, target: "y", limits: { chunkBytes: 500 } };
    return solverBytes(await train({ ...model, solver }, config, { host: "aws" }), "gradient descent");
  };
  expect(await bytes("minibatch")).toBeLessThan(0.5 * (await bytes("gd")));
});

test("steps do not read the blocks that hold only test rows", async () => {
  const data = folder();
  const bytes = async (test) => {
    const config = { data, target: "y", split: { test }, limits: { chunkBytes: 500 } };
    return solverBytes(
      await train({ solver: "gd", lambda: 1, iterations: 1 }, config, { host: "aws" }),
      "gradient descent",
    );
  };
  expect(await bytes({ path: `${data}/part-1.csv` })).toBeLessThan(0.8 * (await bytes(0)));
});

test("a rate that diverges loses a search, and is an error alone", async () => {
  const model = { solver: "gd", lambda: 1e12, iterations: 20 };
  const { candidates, warnings } = await run({ ...model, learningRate: [1e-13, 1] });
  expect(candidates.map(({ diverged }) => diverged)).toEqual([undefined, true]);
  expect(warnings.join()).toMatch(/diverged for 1 of 2 candidates, at model.learningRate 1\./);
  await expect(run({ ...model, learningRate: 1 })).rejects.toThrow(/diverged at model.learningRate 1\./);
});
