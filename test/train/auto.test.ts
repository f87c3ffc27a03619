import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { csv, describeWithRealData, realData, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";
import { expectClose } from "../support/laws.ts";
import expected from "./auto.expected.json" with { type: "json" };

// The peer is a linear pipeline, and the other tests are of what linear models choose among themselves.
const LINEAR = { model: { families: ["linear", "naive-bayes"] } };

describeWithRealData("auto on raw tables", () => {
  const reviews = realData("amazon/Reviews.csv");
  const votes = {
    data: reviews,
    target: "HelpfulnessDenominator",
    features: { include: ["Score", "HelpfulnessNumerator"] },
  };
  const wine = { data: realData("classics/winequality-red.csv"), target: "quality" };
  const configs = {
    "votes as a number": votes,
    "votes as classes": { ...votes, task: "classification" },
    "score from the text": {
      data: { path: reviews, types: { Text: "text" } },
      target: "Score",
      features: { include: "Text" },
    },
    adult: { data: realData("classics/adult.data"), target: "c15" },
    "wine as classes": wine,
    "wine as a number": { ...wine, task: "regression" },
  };

  test.each(Object.keys(configs))("beats scikit-learn's usual pipeline or is within 0.002 of it: %s", async (name) => {
    let lead = 0;
    for (const [index, { rows, r2, logLoss }] of expected[name].entries()) {
      const { result } = await runJob({
        ...configs[name],
        ...LINEAR,
        split: { seed: index + 1, stratify: r2 === undefined ? false : undefined },
      });
      expect(result.rows.test).toBe(rows);
      lead += r2 === undefined ? logLoss - result.metrics.test.logLoss : result.metrics.test.r2 - r2;
    }
    // Where the default penalty already suits the data, as on wine, searching for one adds a little noise.
    expect(lead / expected[name].length).toBeGreaterThan(-0.002);
  });

  test("leaves out identifiers, uses free text, and says what it chose", async () => {
    const { result } = await runJob({ data: reviews, target: "HelpfulnessDenominator", ...LINEAR });
    expect(result.columns.filter(({ leftOut }) => !leftOut).map(({ name }) => name)).toEqual([
      "ProductId",
      "HelpfulnessNumerator",
      "Score",
      "Time",
      "Summary",
      "Text",
    ]);
    expect(result.warnings.join()).toMatch(/a row number or identifier.*"Id"/);
    expect(result.explanation.join(" ")).toMatch(
      /task is regression, because.*Skewed columns.*Free text enters by its words.*lowest error \(RMSE\)/,
    );
  });
});

describe("auto", () => {
  const random = randomNumbers(3);
  const records = Array.from({ length: 1500 }, () => {
    const [a, b] = [random(), random()];
    const y = 3 * a - b + random();
    // Both classes are centred on 0 and differ in spread alone, which no line can see.
    const wide = random() < 0.5;
    return {
      a,
      b,
      y,
      high: y > 1.5,
      wide,
      spread: (random() + random() - 1) * (wide ? 9 : 1),
      copy: Math.exp(y),
      name: y > 1.5 ? "up" : "down",
    };
  });
  const base = scratch({ "data.csv": csv(records) });
  const run = async (target, include, more = {}) =>
    (await runJob({ data: "data.csv", target, features: { include }, ...LINEAR, ...more }, { base })).result;

  test("ranks the four regressions on the same four passes", async () => {
    const { ranking, model, passes, warnings } = await run("y", ["a", "b"]);
    expect(ranking.map(({ type }) => type).sort()).toEqual(["elastic-net", "lasso", "linear", "ridge"]);
    expect(ranking.map(({ score }) => score)).toEqual(ranking.map(({ score }) => score).sort((x, y) => x - y));
    expect([ranking[0].type, passes, warnings]).toEqual([model.type, 4, []]);
    expect(ranking[0].spread).toBeGreaterThan(0);
  });

  test("chooses the classifier that suits the data", async () => {
    expect((await run("high", ["a", "b"])).ranking.map(({ type }) => type)).toEqual(["logistic", "naive-bayes"]);
    expect((await run("wide", ["spread"])).ranking.map(({ type }) => type)).toEqual(["naive-bayes", "logistic"]);
  });

  test.each([
    ["high", ["a", "b"]],
    ["wide", ["spread"]],
  ])("refits the winner of a race on all rows (%s)", async (target, include) => {
    const raced = await run(target, include, { model: { ...LINEAR.model, race: 0.3 } });
    const direct = await run(target, include, { model: { type: raced.model.type, ...raced.model.params } });
    expect(raced.explanation.join()).toMatch(/raced on 30% of the rows/);
    expectClose([raced.rows, raced.metrics], [direct.rows, direct.metrics], 1e-9);
  });

  test.each([
    ["y", "copy"],
    ["high", "copy"],
    ["high", "name"],
  ])("warns that %s is given away by %s", async (target, feature) => {
    const { warnings } = await run(target, ["a", "b", feature]);
    expect(warnings.filter((warning) => warning.includes("gives the target away"))).toEqual([
      expect.stringContaining(`"${feature}"`),
    ]);
  });
});

describeWithRealData("auto with trees", () => {
  test("takes a skewed count for a quantity, and stays as good as a line where one fits", async () => {
    const features = { include: ["Score", "HelpfulnessNumerator"] };
    const { result } = await runJob({
      data: realData("amazon/Reviews.csv"),
      target: "HelpfulnessDenominator",
      features,
    });
    expect(result.explanation.join(" ")).not.toMatch(/used as categories/);
    expect(result.metrics.test.r2).toBeGreaterThan(expected["votes as a number"][0].r2 - 0.002);
  });
});
