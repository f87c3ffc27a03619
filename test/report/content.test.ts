import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { resolveConfig } from "../../shared/jobs/config.ts";
import { figure, percent } from "../../shared/report/format.ts";
import { profileReport, trainReport } from "../../shared/report/index.ts";
import { csv, scratch } from "../support/files.ts";
import { runJob } from "../support/jobs.ts";

async function run(records, config) {
  const { result, folder } = await runJob({ data: "a.csv", ...config }, { base: scratch({ "a.csv": csv(records) }) });
  const source = readFileSync(join(folder, "report.html"), "utf8");
  return { result, source, opening: source.match(/<p class="lead">(.*?)<\/p>/s)[1].replace(/<.*?>/g, "") };
}

test.each([
  [2009, "2009"],
  [73068.4, "73,068"],
  [-0.123456, "−0.1235"],
  [5.339e9, "5.339B"],
  [1e-8, "1e-8"],
  [Number.NaN, "–"],
])("%d is shown as %s", (value, text) => expect(figure(value)).toBe(text));

test("a share is never rounded to none or to all", () => {
  expect([0, 1e-6, 0.1234, 0.99999, 1].map(percent)).toEqual(["0%", "<0.1%", "12.3%", ">99.9%", "100%"]);
});

test("a hashed word is named in the report, and keeps its key in the result", async () => {
  const reviews = Array.from({ length: 60 }, (_, row) => ({
    text: row % 2 ? "so tasty" : "so stale",
    stars: row % 2 ? 5 : 1,
  }));
  const config = { target: "stars", features: { hashBits: 10 }, model: { type: "ridge", lambda: 0.1 } };
  const { result, source } = await run(reviews, { data: { path: "a.csv", types: { text: "text" } }, ...config });
  const [, key] = /text:tasty \((hash#\d+)\)/.exec(source);
  expect(result.model.coefficients[key]).toBeGreaterThan(1);
});

describe("the opening sentences", () => {
  // Fitted on the first four rows, y = 2x. The last two miss by 1 each, and miss the mean, 5, by 6 each.
  const line = [1, 2, 3, 4, 5, 6].map((x) => ({ x, y: [2, 4, 6, 8, 11, 11][x - 1], late: Number(x > 4) }));
  const split = { test: { where: "late == 1" } };

  test("compare a regression with the mean", async () => {
    const { opening } = await run(line, { target: "y", model: "linear", split });
    expect(opening).toContain("on 2 test rows. Its typical error (RMSE) is 1, which is 83.3% lower than the 6 of");
    expect(opening).toContain("What matters most is x.");
  });

  test("say so when the model is worse than the mean", async () => {
    const { opening } = await run(
      line.map((row) => (row.late ? { ...row, y: row.x - 1 } : row)),
      { target: "y", model: "linear", split },
    );
    expect(opening).toContain("which is worse than the 0.7071 of always predicting the mean");
  });

  test("judge clusters and their baseline on the same rows", async () => {
    // Centres 0 and 10. Each test row is 1 from its centre and 4 from the mean: 1 - 1/16.
    const records = [0, 0, 0, 10, 10, 10, 1, 9].map((x, row) => ({ x, late: Number(row > 5) }));
    const { opening } = await run(records, { model: { type: "kmeans", k: 2 }, split });
    expect(opening).toContain("2 clusters. They account for 93.8% of the spread of the test rows.");
  });
});

describe("a report of very many columns, with names that are long and all need escaping, stays under 2 MB", () => {
  const random = randomNumbers(1);
  const many = (length, item) => Array.from({ length }, (_, index) => item(index));
  const names = many(3000, (index) => `${"&".repeat(200)}${index}`);
  const config = resolveConfig({ data: "a.csv", target: "y", features: { include: names } }, "/");
  const records = many(50, (x) => ({ x, level: `v${x % 7}`, y: x + random() }));

  test("for a profile", async () => {
    const { result } = await run(records, { job: "profile", target: "y" });
    const top = names.slice(0, 10).map((value) => ({ value, count: 1 }));
    const columns = names.map((name, index) => ({
      ...result.columns[index < 1000 ? 1 : 0],
      ...{ name, top, missing: 1, leftOut: index % 3 ? undefined : "constant" },
    }));
    const correlation = { columns: names.slice(0, 500), values: many(500, () => many(500, () => 2 * random() - 1)) };
    const by = { column: "x", groups: names.map((value) => ({ value, count: 1 })) };
    expect(
      Buffer.byteLength(profileReport({ ...result, columns, correlation, by, warnings: names }, config)),
    ).toBeLessThan(2e6);
  });

  test("for a training run", async () => {
    const { result } = await run(records, { target: "y", model: "ridge" });
    const values = (length) => many(length, random);
    const paths = Object.fromEntries(names.slice(0, 50).map((name) => [name, values(5000)]));
    const columns = names.map((name, index) => ({
      ...{ name, type: "number", missingShare: 0.5, outliers: 3, pValue: 0.1 },
      leftOut: index % 2 ? undefined : "constant",
    }));
    const model = { ...result.model, coefficients: Object.fromEntries(names.map((name) => [name, random()])) };
    const charts = {
      sample: {
        ...{ position: values(2000), isTest: many(2000, () => true), actual: values(2000), predicted: values(2000) },
        dense: names.slice(0, 400).map((name) => ({ name, values: Float64Array.from(values(2000)) })),
        components: many(4, () => values(2000)),
      },
      firstPredictions: [],
      worstPredictions: [],
      pca: { cumulative: values(3000).sort(), kept: 10 },
      correlation: { names: names.slice(0, 1000), values: values(1e6) },
    };
    const large = { ...result, model, columns, history: { loss: values(5000), weights: paths }, warnings: names };
    expect(Buffer.byteLength(await trainReport(large, charts, config))).toBeLessThan(2e6);
  });
});
