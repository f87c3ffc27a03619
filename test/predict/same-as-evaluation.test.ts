import { describe, expect, it } from "vitest";
import { loadModel } from "../../cli/library.ts";
import { csv } from "../support/files.ts";
import { KINDS, listings } from "./kinds.ts";
import { mean, predicted, trained } from "./support.ts";

const records = listings(600);
const held = records.filter(({ part }) => part === 1);

describe.each(Object.entries(KINDS))("a saved %s model", (_, config) => {
  it("predicts what evaluation saw, for a file and for single records alike", async () => {
    const run = await trained(csv(records), { ...config, split: { test: { where: "part == 1" } } });
    const { rows } = await predicted(run, csv(held));
    const { test } = run.result.metrics;
    const target = config.target?.column ?? config.target;
    const over = (measure) => mean(rows.map((row, i) => measure(row, held[i][target])));
    if ("mse" in test)
      expect(over(({ prediction }, actual) => (prediction - actual) ** 2) / test.mse).toBeCloseTo(1, 12);
    if ("accuracy" in test)
      expect(over(({ prediction }, actual) => Number(prediction === actual))).toBeCloseTo(test.accuracy, 12);

    const model = await loadModel(run.folder);
    const singles = held.map(model.predict);
    const asText = ({ prediction, probability }) => ({
      prediction: String(prediction),
      probability: probability?.toString(),
    });
    expect(singles.map(asText)).toEqual(rows);
    const spelled = held.map((record) =>
      Object.fromEntries(Object.entries(record).map(([key, cell]) => [key, String(cell ?? "")])),
    );
    expect(spelled.map(model.predict)).toEqual(singles);
    if ("logLoss" in test) {
      expect(mean(singles.map(({ probabilities }, i) => -Math.log(probabilities[held[i][target]])))).toBeCloseTo(
        test.logLoss,
        10,
      );
    }
  });
});
