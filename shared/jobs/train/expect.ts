import { InputError } from "../../base/errors.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { Design } from "../../features/design.ts";
import { type ExperimentShape, holdingOut } from "../../features/experiment.ts";
import { assumedDesign, assumedTask, grownDesign } from "../../features/plan/extrapolate.ts";
import { longCategoriesFor, prepare } from "../../features/plan/index.ts";
import type { ModelNeeds } from "../../features/plan/needs.ts";
import { DEFAULT_FOLDS } from "../../features/plan/parts.ts";
import { assignRoles } from "../../features/plan/roles.ts";
import { modelNeeds } from "../../models/applicable.ts";
import { expectedStrategies } from "../../models/auto.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Table } from "../../table/types.ts";
import type { Expectation, Preview } from "../job.ts";

interface Estimate {
  shape: ExperimentShape;
  /** Those before the fit. */
  passes: ExpectedPass[];
  assumptions: string[];
}

const total = (rows: number[]) => rows.reduce((sum, own) => sum + own, 0);

export function expectedEvaluation({ dense, slots, bags }: Design): ExpectedPass {
  return {
    label: "evaluating",
    rounds: 1,
    secondsPerRow: dense.length * 2e-9 + slots.length * 1e-8 + bags.length * 1e-5 + 5e-8,
  };
}

/** The first rows of a table need not hold the rows that a filter or a split by condition or file looks for. */
function withPlainRows(config: ResolvedConfig): ResolvedConfig {
  const { test, validation } = config.split;
  const split = {
    ...config.split,
    test: typeof test === "number" ? test : 0.2,
    validation: typeof validation === "object" ? 0.1 : validation,
  };
  return { ...config, data: { ...config.data, where: undefined }, split };
}

/** Prepares the experiment on the sample as a run would, and scales it to all rows. */
async function fromSample(preview: Preview, table: Table, config: ResolvedConfig): Promise<Estimate> {
  const growth = preview.rows / table.rows;
  const scaled = (rows: number[]) => rows.map((own) => Math.round(own * growth));
  const prepareWith = async (models: ModelNeeds) => {
    const { rounds, passes } = preview.dryRun();
    return { ...(await prepare(rounds, config, table, models)), rounds, passes: [...passes] };
  };
  const models = modelNeeds(config);
  let prepared = await prepareWith(models);
  const { task, partRows } = prepared.experiment;
  const needs = models.forTask(task);
  const grow = () => {
    const sample = {
      source: prepared.experiment.source,
      blocks: table.blocks,
      long: longCategoriesFor(config, needs.form, models),
    };
    return grownDesign(prepared.rounds, config, sample, growth);
  };
  let grown =
    growth > 1 ? await grow() : { design: await prepared.rounds.load(prepared.experiment.source.design), passes: [] };
  // The default split depends on the size of all the data.
  const large = needs.isLarge({ task, rows: total(scaled(partRows)), features: grown.design.width });
  if (growth !== 1 && large !== prepared.experiment.large) {
    prepared = await prepareWith({ ...models, forTask: () => ({ ...needs, isLarge: () => large }) });
    grown =
      growth > 1 ? await grow() : { ...grown, design: await prepared.rounds.load(prepared.experiment.source.design) };
  }
  const { experiment, passes } = prepared;
  const shape = {
    ...experiment,
    config,
    design: grown.design,
    fileCount: preview.files,
    taskMemoryBytes: preview.taskMemoryBytes,
    partRows: scaled(experiment.partRows),
    classRows: scaled(experiment.classRows),
  };
  const added = grown.passes.filter(({ label }) => !passes.some((pass) => pass.label === label));
  const assumptions = growth > 1 ? ["the rest of the data is like its first rows"] : [];
  return { shape, passes: [...passes, ...added], assumptions };
}

function fromColumnTypes({ columns, rows, files, taskMemoryBytes }: Preview, config: ResolvedConfig): Estimate {
  const roles = assignRoles(config, { columns });
  const models = modelNeeds(config);
  const task = models.task ?? assumedTask(roles.target);
  const needs = models.forTask(task);
  const design = assumedDesign(config, roles.candidates);
  const { folds: given, validation, test } = config.split;
  const trainingRows = Math.ceil(rows * (1 - Number(test)));
  const large = needs.isLarge({ task, rows: trainingRows, features: design.width });
  const isValidated = needs.hasChoice || given !== undefined || validation !== undefined;
  const parts = [...Array(typeof given === "number" ? given : isValidated ? DEFAULT_FOLDS : 1).keys()];
  const heldOut = !isValidated ? [] : given === undefined && (large || validation !== undefined) ? [0] : parts;
  const terms = { dense: [...design.dense.keys()], slots: [...design.slots.keys()] };
  const shape = {
    ...{ config, task, design, large, taskMemoryBytes, fileCount: files },
    partRows: parts.map(() => Math.ceil(trainingRows / parts.length)),
    classRows: task === "classification" ? [0, 1].map(() => Math.ceil(trainingRows / 2)) : [],
    folds: heldOut.map((part) => ({ ...holdingOut(part, parts), ...terms })),
    final: { training: parts, validation: [], ...terms },
  };
  const examining = { label: "examining columns", rounds: 1, secondsPerRow: roles.candidates.length * 1e-8 };
  const assumptions = ["categories have few levels", ...(models.task ? [] : [`the task is ${task}`])];
  return { shape, passes: [examining], assumptions };
}

async function estimate(preview: Preview, config: ResolvedConfig): Promise<Estimate> {
  const { sample } = preview;
  if (sample?.isWhole) return fromSample(preview, sample.table, config);
  const plain = withPlainRows(config);
  try {
    if (sample) return await fromSample(preview, sample.table, plain);
  } catch (error) {
    // The first rows may be all of one class, say. A fault of the config itself is found again below.
    if (!(error instanceof InputError)) throw error;
  }
  return fromColumnTypes(preview, plain);
}

export async function expectTraining(preview: Preview, config: ResolvedConfig): Promise<Expectation> {
  const { shape, passes, assumptions } = await estimate(preview, config);
  const strategies = expectedStrategies(shape);
  return {
    passes: [...passes, ...strategies.flatMap((strategy) => strategy.passes), expectedEvaluation(shape.design)],
    assumptions,
    notes: strategies.flatMap(({ notes = [] }) => notes),
  };
}
