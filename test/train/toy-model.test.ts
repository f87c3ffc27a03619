import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { TEST_PART } from "../../shared/features/batch.ts";
import { examples } from "../../shared/features/examples.ts";
import { overBlocks } from "../../shared/features/rows/scan.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { loadModel } from "../../shared/models/load.ts";
import { learners } from "../../shared/models/registry.ts";
import { bestIndex, candidateOf } from "../../shared/search/candidates.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { planOf } from "./planning.ts";

const gatherTargets = {
  name: "gather-targets",
  async run({ source }, blocks, context) {
    const rows = [];
    for await (const { parts, target } of examples(source, blocks, context)) {
      for (const { part, start, end } of parts.filter((range) => range.part !== TEST_PART)) {
        for (const value of target.subarray(start, end)) rows.push({ part, value });
      }
    }
    return rows;
  },
  merge: (earlier, later) => [...earlier, ...later],
};

/** Predicts a percentile of the target, by default the median. */
const median = {
  kinds: ["median"],
  types: { median: { label: "The median", tasks: ["regression"], keys: () => ["model.percentile"] } },
  settings: (z) => ({ percentile: z.oneOrMore(z.int().min(1).max(99)).optional().describe("Default: 50.") }),
  features: "scaled",
  tasks: [gatherTargets],
  candidates: ({ model }) => model.percentile?.length ?? 1,
  strategy: () => ({ passes: [{ label: "gathering targets", rounds: 1 }] }),
  async fit(rounds, { config, source, blocks, folds, final }, { passes }) {
    const rows = await rounds.pass({
      task: gatherTargets,
      params: { source },
      units: blocks,
      ...overBlocks(passes[0]),
    });
    const valuesIn = (parts) => rows.filter(({ part }) => parts.includes(part)).map(({ value }) => value);
    const fitted = ({ training }, percentile) => {
      const sorted = valuesIn(training).sort((a, b) => a - b);
      return sorted[Math.floor((sorted.length * percentile) / 100)];
    };
    const mseOf = (fold, percentile) => {
      const errors = valuesIn(fold.validation).map((value) => (value - fitted(fold, percentile)) ** 2);
      return { mse: errors.reduce((sum, error) => sum + error) / errors.length };
    };
    const candidates = (config.model.percentile ?? [50]).map((percentile) =>
      candidateOf(
        { type: "median", params: { percentile } },
        folds.map((fold) => mseOf(fold, percentile)),
      ),
    );
    const { params } = candidates[Math.max(0, bestIndex(candidates, "mse"))];
    const predictor = { kind: "median", value: fitted(final, params.percentile) };
    return { predictor, summary: { type: "median", params }, candidates, charts: {}, explanation: [], warnings: [] };
  },
  scorer:
    ({ value }) =>
    (batch) =>
      new Float64Array(batch.rows).fill(value),
};

learners.push(median);
afterAll(() => learners.pop());

const table = (y) =>
  csv(Array.from({ length: 101 }, (_, row) => ({ x: (row * 37) % 101, y: y(row, (row * 37) % 101) })));
const base = scratch({ "ranks.csv": table((row) => row), "line.csv": table((_, x) => 3 * x) });
const config = { data: "ranks.csv", target: "y", model: "median", split: { test: 0 } };

test.each([
  [{ type: "median", percentile: 100 }, "model.percentile is 100, but must be at most 99"],
  [{ type: "median", percentil: 5 }, 'Did you mean "percentile"?'],
  [{ type: "median", lambda: 1 }, "model.lambda does not apply to model.type median"],
  [{ type: "ridge", percentile: 5 }, "it is for median"],
])("a registered model's settings are validated: %j", (model, message) => {
  expect(() => resolveConfig({ ...config, model }, base)).toThrow(message);
});

test("it trains, is reported and predicts", async () => {
  const { result, folder } = await runJob(config, { base });
  expect(result.model).toEqual({ type: "median", params: { percentile: 50 } });
  expect(readFileSync(join(folder, "report.html"), "utf8")).toContain("The median for y");
  expect((await loadModel(folder)).predict({ x: 7 })).toEqual({ prediction: 50 });
  const predicted = await runJob({ job: "predict", run: folder, data: "ranks.csv" }, { base });
  expect(readFileSync(join(predicted.folder, "predictions.csv"), "utf8")).toBe(`prediction\n${"50\n".repeat(101)}`);
});

test("its lists are searched, and plan knows its passes", async () => {
  const search = { ...config, model: { type: "median", percentile: [10, 50, 90] } };
  const { result } = await runJob(search, { base });
  expect([result.model.params, result.candidates[0].folds.length]).toEqual([{ percentile: 50 }, 5]);
  const labels = ["reading files", "examining columns", "gathering targets", "evaluating"];
  expect((await planOf(search, base)).stages.map(({ label }) => label)).toEqual(labels);
  expect(result.run.stages.map(({ label }) => label)).toEqual(labels);
});

test("it competes under auto", async () => {
  const auto = { ...config, model: "auto" };
  const { result: lost } = await runJob({ ...auto, data: "line.csv" }, { base });
  expect(lost.ranking.at(-1).type).toBe("median");
  // Steps this long diverge, so that only the median is left.
  const diverging = { type: "auto", solver: "gd", learningRate: 1.2, iterations: 1, lambda: 0.001 };
  const { result: won } = await runJob(
    { ...auto, data: "line.csv", features: { derive: { z: "2 * x" } }, model: diverging },
    { base },
  );
  expect(won.model.type).toBe("median");
});
