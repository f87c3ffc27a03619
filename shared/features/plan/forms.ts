// From the examined columns to a design, a split and the fits to make, for each form of the features.
import type { ResolvedConfig, TaskKind } from "../../config/schema.ts";
import type { Rounds } from "../../pass/rounds.ts";
import type { Table } from "../../table/types.ts";
import type { Design } from "../design.ts";
import type { Fit, FitParts, RowPlan } from "../experiment.ts";
import { designOfFit, usesAllTerms } from "../layout.ts";
import { toModelUnits } from "../rows/target.ts";
import { columnUses } from "./column-use.ts";
import type { Examined } from "./examine.ts";
import { type LevelFacts, type LongCategories, levelTerms, type UnplacedSlot } from "./level-terms.ts";
import { frequentLongLevels } from "./long-levels.ts";
import type { FeatureNeeds } from "./needs.ts";
import { type Partition, partition } from "./parts.ts";
import type { Roles } from "./roles.ts";
import type { Screened } from "./screen.ts";
import { learnFromTarget, type TargetTerms } from "./target-terms.ts";
import { binnedTerms, designOf, scaledTerms, withFoldTerms } from "./terms.ts";

interface Context {
  config: ResolvedConfig;
  table: Table;
  roles: Roles;
  examined: Examined;
  /** With the final target. */
  rows: RowPlan;
  task: TaskKind;
  classRows: number[];
  choosesTransforms: boolean;
  longCategories: LongCategories;
}

type Form = FeatureNeeds & { screened: Screened };

/** `lastPart` bounds the rows whose levels are counted. */
function slotsOf(
  rounds: Rounds,
  { config, table, rows, longCategories }: Context,
  levels: LevelFacts[],
  lastPart?: number,
) {
  return levelTerms(config.features, levels, longCategories, (terms) =>
    frequentLongLevels(rounds, table.blocks, { columns: table.columns, rows, lastPart }, terms),
  );
}

function termsOf({ config, choosesTransforms }: Context, { form, screened }: Form, slots: UnplacedSlot[]) {
  return form === "binned"
    ? binnedTerms(config, screened, slots)
    : scaledTerms(config, screened, slots, choosesTransforms);
}

/** In time order, each fold fills gaps and merges levels as its own training rows say. */
async function withEarlierTerms(
  rounds: Rounds,
  context: Context,
  form: Form,
  slots: UnplacedSlot[],
  folds: FitParts[],
) {
  const { screened } = form;
  const own = [];
  for (const fold of folds) {
    const lastPart = Math.max(...fold.training);
    const facts = context.examined.earlier[lastPart];
    const numbers = facts.numbers.filter(({ column }) =>
      screened.numbers.some((kept) => kept.column.name === column.name),
    );
    const levels = facts.levels.filter(({ name }) => screened.levels.some((kept) => kept.name === name));
    const earlier = { ...form, screened: { ...screened, numbers } };
    own.push({ ...fold, terms: termsOf(context, earlier, await slotsOf(rounds, context, levels, lastPart)) });
  }
  return withFoldTerms(termsOf(context, form, slots), own, (column) => (screened.missingShare.get(column) ?? 0) > 0);
}

/** A form for which the data is large validates on only one of the default folds. */
function foldsOf({ config, rows }: Context, { folds }: Partition, large: boolean): FitParts[] {
  if (!large || config.split.folds !== undefined || config.split.nested) return folds;
  return rows.time === undefined ? folds.slice(0, 1) : folds.slice(-1);
}

async function planForm(
  rounds: Rounds,
  context: Context,
  form: Form,
  slots: UnplacedSlot[],
  parted: Partition,
  large: boolean,
) {
  const { config, table, roles, examined, rows, task, classRows } = context;
  const { features } = config;
  const { screened } = form;
  const { partRows } = parted;
  const plain = await rounds.stage("design", async () => {
    const terms = termsOf(context, form, slots);
    const all = { dense: [...terms.dense.keys()], slots: [...terms.slots.keys()] };
    const parts = foldsOf(context, parted, large);
    const { terms: shared, folds } =
      rows.time !== undefined && form.form === "scaled"
        ? await withEarlierTerms(rounds, context, form, slots, parts)
        : { terms, folds: parts.map((fold) => ({ ...fold, ...all })) };
    const fits: Fit[] = [...folds, { training: [...partRows.keys()], validation: [], ...all }];
    return { design: await rounds.save(designOf(config, rows, shared)), fits };
  });
  const featureBounds = features.outliers?.action === "drop" ? screened.numbers.map(({ bounds }) => bounds) : [];
  const outliers = [examined.target?.bounds, ...featureBounds].filter((bounds) => bounds !== undefined);
  const source = { columns: table.columns, rows: { ...rows, parts: parted.parts, outliers }, design: plain.design };

  let [design, fits]: [Design, Fit[]] = [await rounds.load(plain.design), plain.fits];
  let measures: TargetTerms["measures"] = new Map();
  if (features.select || features.categories === "rate-buckets") {
    const pivot = rows.target?.kind === "number" ? toModelUnits(rows.target, examined.survey.target.mean[0]) : 0;
    const params = { source, parts: partRows.length, classes: classRows.length, pivot };
    ({ design, fits, measures } = await learnFromTarget(rounds, table.blocks, features, params, fits));
    source.design = await rounds.save(design);
  }
  const final = fits[fits.length - 1];
  const saved = designOfFit(design, final);
  return {
    form: form.form,
    screened,
    design: saved,
    experiment: { task, source, partRows, classRows, folds: fits.slice(0, -1), final, large },
    savedDesign: usesAllTerms(design, final) ? source.design : await rounds.save(saved),
    columns: columnUses(roles, screened, saved, form.form, measures),
    warnings: parted.warnings,
  };
}

/** The first form decides the split, so that all are validated on the same rows. */
export async function planForms(rounds: Rounds, context: Context, forms: Form[]) {
  const { config, roles, examined, rows, task } = context;
  const slots = await rounds.stage("levels", () => slotsOf(rounds, context, forms[0].screened.levels));
  const isLarge = forms.map((form) => {
    const { width } = designOf(config, rows, termsOf(context, form, slots));
    return form.isLarge({ task, rows: examined.trainingRows, features: width });
  });
  const byDefault = !forms[0].hasChoice ? "single" : isLarge[0] ? "holdout" : "folds";
  const parted = partition(config.split, rows, roles.folds?.name, examined.survey, byDefault);
  const planned = [];
  for (const [index, form] of forms.entries())
    planned.push(await planForm(rounds, context, form, slots, parted, isLarge[index]));
  return planned;
}
