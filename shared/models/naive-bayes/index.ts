import { InputError } from "../../base/errors.ts";
import { count, quote } from "../../base/words.ts";
import type { SchemaKit, SettingsOf } from "../../config/values.ts";
import type { Design } from "../../features/design.ts";
import type { Experiment as AnyExperiment, ExperimentShape } from "../../features/experiment.ts";
import { hashedWidth } from "../../features/layout.ts";
import { overBlocks } from "../../features/rows/scan.ts";
import { expectedScaling, fitScalings, refineScales, scaleShape } from "../../features/scaling.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Ref } from "../../pass/task.ts";
import { bestIndex, candidateOf } from "../../search/candidates.ts";
import { edgeWarnings } from "../../search/edges.ts";
import { pooled } from "../../summaries/spread.ts";
import { matchingColumns } from "../../table/names.ts";
import { classWeightSetting, classWeightsFor } from "../class-weights.ts";
import type { Fitted, Learner, Strategy } from "../learner.ts";
import { bayesExplainer } from "./contributions.ts";
import { type BayesPredictor, type Estimate, estimate } from "./estimate.ts";
import { associations } from "./importance.ts";
import { bayesScorer } from "./score.ts";
import { addStatistics, gatherStatistics } from "./statistics.ts";
import { validate } from "./validate.ts";

const settings = (z: SchemaKit) => ({
  smoothing: z.oneOrMore(z.number().positive()).optional().describe("Naive Bayes: added to every count. Default: 1."),
  counts: z
    .oneOrMore(z.columnName)
    .optional()
    .describe("Naive Bayes: number columns (names or globs) that are counts."),
  ...classWeightSetting(z),
});

type Settings = SettingsOf<typeof settings>;
type Experiment = AnyExperiment<Settings>;

const smoothingsOf = ({ smoothing = [1] }: Settings) => [...new Set(smoothing)];

const secondsPerRow = ({ dense, slots, bags }: Design) =>
  dense.length * 8e-9 + slots.length * 2e-8 + bags.length * 1e-5;

const counting = (design: Design) => ({ label: "counting by class", rounds: 1, secondsPerRow: secondsPerRow(design) });

function scoring(design: Design, smoothings: number[]) {
  return { label: "scoring folds", rounds: 1, secondsPerRow: secondsPerRow(design) * smoothings.length };
}

function strategy(shape: ExperimentShape<Settings>) {
  const { design, folds, config } = shape;
  const validation = folds.length > 0 ? [scoring(design, smoothingsOf(config.model))] : [];
  return { passes: [counting(design), ...expectedScaling(shape), ...validation] };
}

function classesOf({ source: { rows } }: Experiment): string[] {
  return rows.target?.kind === "class" ? rows.target.classes : [];
}

/** The dense terms that `model.counts` names. */
function countTermsOf({ config, design }: Experiment): number[] {
  const plain = design.dense.flatMap(({ factors }, term) =>
    factors.length === 1 ? [{ name: design.inputs[factors[0]].column, term }] : [],
  );
  const terms = (config.model.counts ?? []).flatMap((pattern) => {
    const found = matchingColumns(plain, pattern).map(({ term }) => term);
    if (found.length > 0) return found;
    throw new InputError(
      `model.counts names ${quote(pattern)}, which is not among the number columns that are features. Check its ` +
        "spelling and its type, and that it is not left out.",
    );
  });
  return [...new Set(terms)];
}

function refuseTooManyKeys(design: Design, classes: number): void {
  const widest = design.slots.reduce((highest, { width }) => Math.max(highest, width), hashedWidth(design));
  if (widest * classes <= 2 ** 32) return;
  throw new InputError(
    `Naive Bayes cannot count ${count(widest, "feature")} in each of ${count(classes, "class", "classes")}. Lower features.hashBits.`,
  );
}

/** One pass gives the estimates of all folds and, last, the final one. */
async function estimateFits(rounds: Rounds, experiment: Experiment, countTerms: number[]) {
  const { source, design, blocks, folds, final, config } = experiment;
  const classes = classesOf(experiment);
  refuseTooManyKeys(design, classes.length);
  const shape = { ...scaleShape(experiment), withoutSpreads: true };
  const { parts, scales } = await rounds.pass({
    task: gatherStatistics,
    params: { source, shape, classes: classes.length, countTerms },
    units: blocks,
    ...overBlocks(counting(design)),
  });
  const fits = [...folds, final];
  const spreads = parts.map((part) => pooled(part.spreads));
  const scalings = await fitScalings(rounds, experiment, { ...scales, spreads }, fits);
  const totals = fits.map((fit) => fit.training.map((part) => parts[part]).reduce(addStatistics));
  const estimates = fits.map((fit, index) => {
    const classWeights = classWeightsFor(
      config.model,
      classes,
      totals[index].spreads.map(({ weight }) => weight),
    );
    return estimate(totals[index], { design, fit, countTerms, scale: scalings[index].scale, classWeights });
  });
  return {
    validated: folds.length > 0 ? await rounds.save(estimates.slice(0, -1)) : undefined,
    final: estimates[folds.length],
    importance: associations(totals[folds.length], design, final),
  };
}

async function scoreFolds(rounds: Rounds, experiment: Experiment, estimates: Ref<Estimate[]>, smoothings: number[]) {
  const { source, design, blocks, folds } = experiment;
  const losses = await rounds.pass({
    task: validate,
    params: { source, folds, estimates, smoothings },
    units: blocks,
    ...overBlocks(scoring(design, smoothings)),
  });
  rounds.release(estimates);
  return losses.map((own) =>
    own
      .filter(({ weight }) => weight > 0)
      .map(({ weight, logLoss, correct }) => ({ logLoss: logLoss / weight, accuracy: correct / weight })),
  );
}

function idleCountWarnings({ design }: Experiment, countTerms: number[]): string[] {
  if (countTerms.length !== 1 || design.bags.length > 0) return [];
  return [
    "model.counts names one column, which then has no effect: counts are compared by their shares of a row's total.",
  ];
}

async function fit(rounds: Rounds, experiment: Experiment): Promise<Fitted<BayesPredictor>> {
  const smoothings = smoothingsOf(experiment.config.model);
  const countTerms = countTermsOf(experiment);
  const { validated, final, importance } = await rounds.stage("estimates", () =>
    estimateFits(rounds, experiment, countTerms),
  );
  const scores = validated ? await scoreFolds(rounds, experiment, validated, smoothings) : [];
  const candidates = smoothings.map((smoothing, point) =>
    candidateOf({ type: "naive-bayes", params: { smoothing } }, scores[point] ?? []),
  );
  const best = candidates[Math.max(0, bestIndex(candidates, "logLoss"))];
  const { params } = best;
  const smoothing = Number(params.smoothing);
  return {
    predictor: { ...final, smoothing },
    summary: { type: "naive-bayes", params, classes: classesOf(experiment), importance: importance.shares },
    candidates,
    charts: { importance: importance.chart },
    explanation: [],
    warnings: [
      ...idleCountWarnings(experiment, countTerms),
      ...edgeWarnings(candidates, best, "logLoss", { smoothing: {} }),
    ],
  };
}

export const naiveBayes: Learner<Settings, BayesPredictor, Strategy, "naive-bayes"> = {
  kinds: ["naive-bayes"],
  types: {
    "naive-bayes": {
      label: "Naive Bayes",
      tasks: ["classification"],
      keys: () => ["features.select", "model.classWeight", "model.smoothing", "model.counts"],
    },
  },
  settings,
  features: "scaled",
  tasks: [gatherStatistics, validate, refineScales],
  candidates: ({ model }) => smoothingsOf(model).length,
  strategy,
  fit,
  exporters: { onnx: async (saved) => (await import("./onnx.ts")).toOnnx(saved) },
  scorer: bayesScorer,
  explainer: bayesExplainer,
};
