import { InputError } from "../../base/errors.ts";
import type { ResolvedConfig } from "../../config/schema.ts";
import type { Design } from "../../features/design.ts";
import { type ExperimentShape, holdingOut } from "../../features/experiment.ts";
import { assumedDesign, assumedTask, grownDesign } from "../../features/plan/extrapolate.ts";
import { prepare } from "../../features/plan/index.ts";
import type { ModelNeeds } from "../../features/plan/needs.ts";
import { DEFAULT_FOLDS } from "../../features/plan/parts.ts";
import { assignRoles } from "../../features/plan/roles.ts";
import { modelNeeds } from "../../models/applicable.ts";
import { expectedStrategies, type InForm } from "../../models/auto.ts";
import type { ExpectedPass } from "../../pass/expected.ts";
import type { Table } from "../../table/types.ts";
import type { Expectation, Preview } from "../job.ts";

interface Estimate {
  shapes: InForm<ExperimentShape>[];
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

/** Prepares the experiments on the sample as a run would, and scales them to all rows. */
async function fromSample(preview: Preview, table: Table, config: ResolvedConfig): Promise<Estimate> {
  const growth = preview.rows / table.rows;
  const scaled = (rows: number[]) => rows.map((own) => Math.round(own * growth));

  async function estimateWith(models: ModelNeeds): Promise<Estimate> {
    const dryRun = preview.dryRun();
    const forms = await prepare(dryRun.rounds, config, table, models);
    const passes = [...dryRun.passes];
    const shapes: Estimate["shapes"] = [];
    for (const { form, experiment, longCategories: long } of forms) {
      const { source, partRows, classRows } = experiment;
      const grown = await grownDesign(dryRun.rounds, config, { source, blocks: table.blocks, long }, growth);
      passes.push(...grown.passes.filter(({ label }) => !passes.some((pass) => pass.label === label)));
      const sizes = { fileCount: preview.files, partRows: scaled(partRows), classRows: scaled(classRows) };
      shapes.push({
        ...experiment,
        ...sizes,
        form,
        config,
        design: grown.design,
        taskMemoryBytes: preview.taskMemoryBytes,
      });
    }
    return { shapes, passes, assumptions: growth > 1 ? ["the rest of the data is like its first rows"] : [] };
  }

  const models = modelNeeds(config);
  const first = await estimateWith(models);
  // The default split depends on the size of all the data, and not on that of the sample.
  const needs = models.forTask(first.shapes[0].task);
  const isLarge = first.shapes.map(({ task, partRows, design }, form) =>
    needs[form].isLarge({ task, rows: total(partRows), features: design.width }),
  );
  if (growth === 1 || first.shapes.every(({ large }, form) => large === isLarge[form])) return first;
  return estimateWith({
    ...models,
    forTask: () => needs.map((own, form) => ({ ...own, isLarge: () => isLarge[form] })),
  });
}

function fromColumnTypes({ columns, rows, files, taskMemoryBytes }: Preview, config: ResolvedConfig): Estimate {
  const roles = assignRoles(config, { columns });
  const models = modelNeeds(config);
  const task = models.task ?? assumedTask(roles.target);
  const forms = models.forTask(task);
  const [needs] = forms;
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
  return { shapes: forms.map(({ form }) => ({ ...shape, form })), passes: [examining], assumptions };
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
  const { shapes, passes, assumptions } = await estimate(preview, config);
  const strategies = expectedStrategies(shapes);
  return {
    passes: [...passes, ...strategies.flatMap((strategy) => strategy.passes), expectedEvaluation(shapes[0].design)],
    assumptions,
    notes: strategies.flatMap(({ notes = [] }) => notes),
  };
}
