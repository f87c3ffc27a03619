import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { randomNumbers } from "../../shared/base/random.ts";
import { bucketfit, printed } from "../cli/support.ts";
import { describeWithRealData, realData, scratch } from "../support/files.ts";
import { messages } from "../train/tables.ts";

const [, recipe] = /```python\n(.*?)```/s.exec(readFileSync("docs/onnx.md", "utf8"));
const CALL =
  'import sys\nprint(json.dumps({key: value.tolist() for key, value in predict("m.onnx", sys.argv[1]).items()}))';

/** Trains and exports with the built command, and holds the manual's recipe against `predict` on the raw file. */
async function expectRecipeToAgree(config, files = {}) {
  const folder = scratch({ ...files, "config.json": JSON.stringify(config), "recipe.py": `${recipe}\n${CALL}` });
  const result = await printed(folder, "train config.json --out run");
  expect((await bucketfit(folder, "export run --onnx m.onnx")).stderr).toBe("");
  await printed(folder, `predict run ${config.data} --out own.csv`);
  const own = parse(readFileSync(join(folder, "own.csv")), { columns: true });
  const options = { cwd: folder, maxBuffer: 2 ** 26 };
  const theirs = JSON.parse(execFileSync(resolve(".venv/bin/python"), ["recipe.py", config.data], options).toString());
  const key = result.task === "regression" ? "prediction" : "probability";
  const scale = result.task === "regression" ? result.metrics.baseline.rmse : 1;
  expect(theirs[key]).toHaveLength(own.length);
  // ONNX Runtime gives the sum of a forest in single precision.
  expect(own.filter((row, index) => !(Math.abs(row[key] - theirs[key][index]) < 1e-4 * scale))).toEqual([]);
  return result;
}

test("the recipe reads words as predict does", async () => {
  const data = `${messages()}ham,ÜBER free\nham,\n`;
  const result = await expectRecipeToAgree({ data: "sms.csv", target: "label" }, { "sms.csv": data });
  expect(result.columns[1].treatment).toMatch(/words/);
});

test("the recipe reads decorated numbers, days before months, and codes", async () => {
  const random = randomNumbers(20);
  const effects = Array.from({ length: 40 }, () => 50 * random());
  const rows = Array.from({ length: 800 }, (_, row) => {
    const [amount, day, shop] = [Math.floor(9000 * random()), 1 + (row % 28), Math.floor(40 * random())];
    const spelt = row % 5 ? `"$${amount.toLocaleString("en-US")}"` : `(${amount})`;
    return [
      spelt,
      `${day}/0${1 + (row % 9)}/2023 ${row % 24}:30`,
      row % 50 ? 7 * shop : "NA",
      amount / 100 + effects[shop] + (row % 24 > 11 ? 30 : 0),
    ];
  });
  const files = { "sales.csv": `amount,sold,shop,y\n${rows.join("\n")}\n` };
  const result = await expectRecipeToAgree({ data: "sales.csv", target: "y", model: { families: "linear" } }, files);
  expect(result.columns.map(({ treatment }) => treatment?.split(",")[0])).toEqual([
    "number",
    "number and calendar parts",
    "one-hot",
    undefined,
  ]);
});

describeWithRealData("the manual's recipe gives what predict gives on raw", () => {
  const trees = { families: "boosted-trees", trees: 30 };
  test.each([
    ["telco", "Churn", { families: "linear" }],
    ["loans", "Interest.Rate", "auto"],
    ["taxis", "tip", trees],
    ["ames", "SalePrice", { families: "linear" }],
  ])("%s", (name, target, model) => expectRecipeToAgree({ data: realData(`tables/${name}.csv.gz`), target, model }));
});
