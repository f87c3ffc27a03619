import { randomNumbers } from "../../shared/base/random.ts";
import { csv } from "../support/files.ts";

export const HOSTILE = [
  "<script>window.hacked=1</script>",
  '"><img src=x onerror=window.hacked=1>',
  "</title></style></svg><h9>&amp;",
  "__proto__",
  `${"W".repeat(150)} and a long tail`,
  "\u202eoverride 名前がとても長い列の名前がとても長い列の名前がとても長い列の名前がとても長い列",
];

const quoted = (cells) => cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join();

function hostileTable() {
  const random = randomNumbers(1);
  const rows = Array.from({ length: 300 }, (_, row) => {
    const [a, b, c] = [random(), random() * 1e13, random() * 1e-7];
    return quoted([HOSTILE[row % 6], a, b, row % 9 ? c : "", a + b / 1e13 + random(), random() + (row % 6)]);
  });
  return [quoted(HOSTILE), ...rows].join("\n");
}

/** 283 correlated columns with long names, some with gaps. */
function wideTable() {
  const random = randomNumbers(2);
  const records = Array.from({ length: 700 }, () => {
    const factors = Array.from({ length: 12 }, () => random() - random());
    const cells = Array.from({ length: 282 }, (_, j) => [
      `household_survey_answer_to_question_number_${j}`,
      random() < (j % 7) * (j % 2) * 0.03
        ? ""
        : Math.round(20 * factors[Math.floor(j / 24)] * (j % 5 ? 1 : -1) + 9 * random()),
    ]);
    return {
      ...Object.fromEntries(cells),
      income: Math.round(5e4 + 4e4 * factors[0] - 2e4 * factors[3] + 2e4 * random()),
    };
  });
  return csv(records);
}

export const generatedFiles = () => ({
  "hostile.csv": hostileTable(),
  "wide.csv": wideTable(),
  "tiny.csv": "x,y\n1,2\n2,2\n3,2\n",
});

const vega = (name) => `${process.cwd()}/node_modules/vega-datasets/data/${name}`;
const cars = { data: vega("cars.json"), target: "Miles_per_Gallon", features: { exclude: ["Name"] } };
const penguins = { data: vega("penguins.json"), target: "Species" };
const policies = {
  data: `${process.cwd()}/test/linear/fixtures/policies.csv`,
  features: { include: ["age", "value", "area"] },
};
const rain = {
  data: vega("seattle-weather.csv"),
  target: "wet",
  features: { derive: { wet: "precipitation > 0" }, exclude: ["precipitation", "weather"] },
};
const descent = {
  type: "ridge",
  solver: "gd",
  lambda: [1, 1e-5, 1e-10],
  iterations: [5, 20, 60],
  learningRate: [3, 0.1, 0.01],
};

/** Kind of report -> its config, and the cards that it must have. An evaluation's `run` names another kind. */
export const RUNS = {
  linear: [
    { ...cars, model: "linear" },
    ["Predicted against actual", "Residuals", "First predictions", "What matters most", "Histograms", "Share missing"],
  ],
  auto: [
    { ...cars, model: { families: "linear" } },
    ["Ranking of models", "Validation RMSE against the penalty", "Validation R² against the penalty"],
  ],
  lasso: [{ ...cars, model: "lasso" }, ["Weights against the penalty", "The chosen model in each fold"]],
  descent: [
    { ...cars, features: { ...cars.features, outliers: { iqr: 1 } }, model: descent, split: { validation: 0.2 } },
    ["Loss by step", "Weights by step", "Validation RMSE over the grid", "Outliers by column"],
  ],
  pca: [
    { data: "wide.csv", target: "income", features: { pca: [2, 10, 50] }, model: "ridge" },
    ["Variance kept", "Components 1 and 2", "Components 3 and 4", "Correlation matrix"],
  ],
  binary: [
    { ...rain, features: { ...rain.features, select: { pValue: 0.05 } }, model: "logistic" },
    ["ROC curve", "Precision and recall", "Calibration", "Confusion matrix", "Feature tests"],
  ],
  classes: [penguins, ["Confusion matrix", "Each class", "Ranking of models"]],
  bayes: [{ ...penguins, model: "naive-bayes" }, ["Confusion matrix", "What matters most"]],
  clusters: [{ data: penguins.data }, ["Error against k", "Map of the clusters", "Centres"]],
  poisson: [
    { ...policies, target: "claims", exposure: "years", model: { type: "linear", loss: "poisson" } },
    ["Totals by decile", "Lorenz curve", "Totals by area", "Factors", "Deviance and dispersion"],
  ],
  quantile: [
    { ...cars, model: { type: "boosted-trees", loss: "quantile", quantile: 0.9, trees: 10 } },
    ["Share of rows covered", "Coverage by decile"],
  ],
  "hostile-huber": [
    { data: "hostile.csv", target: HOSTILE[4], model: { type: "ridge", loss: "huber" } },
    ["Totals by decile", "Validation Huber loss against the penalty"],
  ],
  "hostile-evaluation": [
    { job: "evaluate", run: "hostile-regression", data: { path: "hostile.csv", sample: 0.5 } },
    ["Scores", "Drift of each column", "Residuals"],
  ],
  "class-evaluation": [
    { job: "evaluate", run: "binary", data: { path: rain.data, where: "temp_max > 20" } },
    ["ROC curve", "temp_max", "date"],
  ],
  "cluster-evaluation": [{ job: "evaluate", run: "clusters", data: penguins.data }, ["Scores", "Drift of each column"]],
  constant: [{ data: "tiny.csv", target: "y", model: "linear", split: { test: 0 } }, ["Scores"]],
  profile: [
    { job: "profile", ...cars, features: { derive: { none: "0 * Cylinders" } }, by: "Cylinders" },
    ["Rows for each Cylinders", "Numbers against Miles_per_Gallon", "Columns that training would leave out"],
  ],
  "wide-profile": [{ job: "profile", data: "wide.csv", target: "income" }, ["Correlation matrix", "Share missing"]],
  "hostile-regression": [{ data: "hostile.csv", target: HOSTILE[4], model: "ridge" }, ["Residuals"]],
  "hostile-classes": [{ data: "hostile.csv", target: HOSTILE[0], model: "naive-bayes" }, ["Confusion matrix"]],
  "hostile-clusters": [
    { data: "hostile.csv", features: { include: [HOSTILE[2], HOSTILE[5]] } },
    ["Map of the clusters"],
  ],
  "hostile-profile": [
    { job: "profile", data: "hostile.csv", target: HOSTILE[0], by: HOSTILE[0] },
    ["Correlation matrix", "Each column, in file order"],
  ],
};
