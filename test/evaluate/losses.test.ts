import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { env, InferenceSession, Tensor } from "onnxruntime-web";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { summarise } from "../../cli/summary/index.ts";
import { exported } from "../../shared/models/export.ts";
import { readModel } from "../../shared/models/file.ts";
import { openStore } from "../../shared/store/index.ts";
import { binnedSums, sortedBins } from "../../shared/summaries/binned-sums.ts";
import { mean, predicted } from "../predict/support.ts";
import { csv } from "../support/files.ts";
import { expectClose, summaryLaws } from "../support/laws.ts";
import expected from "./losses.expected.json" with { type: "json" };
import { cardRows, evaluated, policies, trainOnPolicies } from "./support.ts";

env.wasm.numThreads = 1;

const testRows = policies.filter(({ fold }) => fold === 0);
const trainingRows = policies.filter(({ fold }) => fold !== 0);
const pick = (metrics, like) => Object.fromEntries(Object.keys(like).map((key) => [key, metrics[key]]));
const trees = { type: "boosted-trees", trees: 5 };

test.each(Object.entries(expected))("%s: the scores and totals are those of statsmodels", async (loss, wanted) => {
  const run = await trainOnPolicies({ target: wanted.target, exposure: "years", weight: "w", model: { loss } });
  const again = await evaluated(run, csv(testRows), { host: "aws", limits: { chunkBytes: 3000 } });
  for (const { metrics } of [run.result, again.result]) {
    expectClose(pick(metrics.test, wanted.test), wanted.test, 1e-6);
    expectClose(pick(metrics.baseline, wanted.baseline), wanted.baseline, 1e-6);
  }
  for (const report of [run, again]) {
    const ratios = Object.fromEntries(cardRows(report, "Totals by area").map((row) => [row[0], Number(row.at(-1))]));
    expectClose(ratios, wanted.ratioByArea, 0.0051);
    const deciles = cardRows(report, "Totals by decile");
    expect(deciles.map(([name]) => name).join()).toBe("1,2,3,4,5,6,7,8,9,10,All");
    expect(Number(deciles[10][4])).toBeCloseTo(wanted.test.actualTotal / wanted.test.predictedTotal, 2);
  }
  const [, factor] = cardRows(run, "Factors").find(([name]) => name === "area=c");
  expect(Number(factor)).toBeCloseTo(Math.exp(run.result.model.coefficients["area=c"]), 3);
  expect(readFileSync(join(run.folder, "report.html"), "utf8")).toContain("Deviance of the null model");
  expect(summarise(run.result)).toMatch(/exposure\s+years[\s\S]*factor[\s\S]*deviance +gini[\s\S]*dispersion/);
});

const huber = (error) => (Math.abs(error) <= 4 ? error ** 2 / 2 : 4 * (Math.abs(error) - 2));
const pinball = (error) => Math.max(0.8 * error, -0.2 * error);

test.each([
  ["huber", "linear", huber, { loss: "huber", delta: 4 }],
  ["huber", "trees", huber, { loss: "huber", delta: 4, ...trees }],
  ["pinball", "linear", pinball, { loss: "quantile", quantile: 0.8 }],
  ["pinball", "trees", pinball, { loss: "quantile", quantile: 0.8, ...trees }],
  ["mse", "linear", (error) => error ** 2, {}],
  ["mse", "trees", (error) => error ** 2, trees],
])("%s with an offset, by %s, is the mean loss, against the best constant", async (metric, _, loss, model) => {
  const { result, folder } = await trainOnPolicies({ target: "price", offset: "base", model });
  const { predict } = await loadModel(folder);
  const errors = testRows.map((row) => row.price - predict(row).prediction);
  expect(result.metrics.test[metric]).toBeCloseTo(mean(errors.map(loss)), 9);
  if (metric === "pinball") expect(result.metrics.test.coverage).toBe(mean(errors.map((error) => Number(error <= 0))));

  const constantLoss = (rows, constant) => mean(rows.map(({ price, base }) => loss(price - base - constant)));
  const grid = Array.from({ length: 800 }, (_, step) => step / 20);
  const best = grid.reduce((a, b) => (constantLoss(trainingRows, b) < constantLoss(trainingRows, a) ? b : a));
  expect(result.metrics.baseline[metric] / constantLoss(testRows, best)).toBeCloseTo(1, 2);
});

describe.each([
  ["linear", {}],
  ["trees", trees],
])("an exposure and an offset travel with %s", (_, own) => {
  const training = trainOnPolicies({
    target: "claims",
    task: "regression",
    exposure: "years",
    offset: "base",
    model: { loss: "poisson", ...own },
  });
  const record = { age: 30, value: 10, area: "c", years: 1, base: 0 };

  test("through predict and loadModel", async () => {
    const run = await training;
    const { predict } = await loadModel(run.folder, { explain: true });
    const [unit, scaled] = [record, { ...record, years: 2.5, base: 0.3 }].map(predict);
    expect(scaled.prediction / unit.prediction).toBeCloseTo(2.5 * Math.exp(0.3), 12);
    expectClose(scaled.contributions, { ...unit.contributions, years: Math.log(2.5), base: 0.3 }, 1e-12);
    expect(Object.values(scaled.contributions).reduce((a, b) => a + b, scaled.base)).toBeCloseTo(
      Math.log(scaled.prediction),
      12,
    );
    expect(predict({ ...record, base: 1e6 }).prediction).toBeLessThan(Infinity);

    const { rows, result } = await predicted(run, csv([{ ...record, years: 2.5, base: 0.3 }]), { explain: true });
    expect(Number(rows[0].prediction)).toBe(scaled.prediction);
    expect([rows[0].contribution_base, rows[0].contribution_input_base].map(Number)).toEqual([
      scaled.base,
      scaled.contributions.base,
    ]);
    expect(result.warnings.join()).toContain("is written as contribution_input_base");
  });

  test.each([
    [{ years: 0 }, 'The exposure "years" is 0'],
    [{ years: -1 }, 'The exposure "years" is -1'],
    [{ years: null }, 'The exposure "years" is missing'],
    [{ base: null }, 'The offset "base" is missing'],
  ])("and %o is refused with its row", async (change, message) => {
    const [run, bad] = [await training, { ...record, ...change }];
    const { predict } = await loadModel(run.folder);
    expect(() => predict(bad)).toThrow(`${message}. Give`);
    await expect(predicted(run, csv([record, bad, bad]))).rejects.toThrow(`${message} in data row 2 of`);
  });

  test("and the column of exposures cannot be left out", async () => {
    const { years: _years, ...rest } = record;
    await expect(predicted(await training, csv([rest]))).rejects.toThrow(/"years".*An exposure of 1 predicts the rate/);
  });

  test("through ONNX", async () => {
    const binary = await trainOnPolicies({
      target: "lapsed",
      offset: "base",
      model: { type: "logistic", lambda: 0.01, ...own },
    });
    for (const { folder } of [await training, binary]) {
      const [{ predict, classes }, rows] = [
        await loadModel(folder),
        [...testRows.slice(0, 20), { ...record, base: Number.NaN }],
      ];
      const session = await InferenceSession.create(await exported(await readModel(openStore(), folder), "onnx"));
      const feeds = session.inputMetadata.map(({ name, type }) => [
        name,
        new Tensor(
          type,
          rows.map((row) => row[name]),
          [21],
        ),
      ]);
      const output = classes ? "probability" : "prediction";
      const { data } = (await session.run(Object.fromEntries(feeds)))[output];
      expectClose([...data], [...rows.slice(0, 20).map((row) => predict(row)[output]), Number.NaN], 1e-10);
    }
  });
});

test("evaluate counts the rows that it cannot score, and names the first of each kind", async () => {
  const run = await trainOnPolicies({ target: "claims", exposure: "years", model: { loss: "poisson" } });
  const bad = [{ years: 0 }, { claims: -1 }, { claims: -2 }, { years: "" }, { claims: "" }];
  const { result } = await evaluated(run, csv([...bad.map((change) => ({ ...testRows[0], ...change })), ...testRows]));
  expect(result.dropped).toEqual({
    "invalid exposure": 1,
    "invalid target": 2,
    "missing exposure": 1,
    "missing target": 1,
  });
  expectClose(result.metrics.test, run.result.metrics.test, 1e-12);
  expect(result.warnings).toEqual([
    expect.stringMatching(/^1 row .* the exposure "years" is 0 in data row 1 of .* above zero/),
    expect.stringMatching(/^2 rows .* the target "claims" is -1 in data row 2 of .* zero or more/),
  ]);
});

summaryLaws("binnedSums", binnedSums, {
  row: fc.oneof(
    fc.integer({ min: -50, max: 50 }),
    fc.double({ min: -1e6, max: 1e6, noNaN: true }),
    fc.constant(Number.NaN),
  ),
  batch: (keys) => ({ keys: Float64Array.from(keys), amounts: [new Float64Array(keys.length).fill(1)] }),
  shape: 8,
  view: sortedBins,
});
