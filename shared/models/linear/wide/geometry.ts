import { InputError } from "../../../base/errors.ts";
import { count } from "../../../base/words.ts";
import { type Fit, referenceFeatures } from "../../../features/experiment.ts";
import { fitScalings, type Scaling } from "../../../features/scaling.ts";
import { type Basis, componentCount, originalWeights } from "../../../moments/basis.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import { MAX_LOG_LOSS } from "../../../summaries/class-scores.ts";
import { pooled } from "../../../summaries/spread.ts";
import { classWeightsFor } from "../../class-weights.ts";
import type { Experiment } from "../settings.ts";
import type { Census } from "./census.ts";
import { columnOf, type Layout, layoutFeatures, layoutOf } from "./layout.ts";
import type { Space } from "./space.ts";

type Axis = [column: number, value: number][];
type Head = Pick<Space, "headColumns" | "variances" | "references" | "categories"> & { axes: Axis[] };

export interface Geometry {
  layouts: Layout[];
  /** `[fit][value of features.pca]`. The final fit is the last. */
  spaces: Space[][];
}

export const takesSteps = ({ config }: Experiment) =>
  config.model.solver === "gd" || config.model.solver === "minibatch";

export function classNames({ source: { rows } }: Experiment): string[] {
  return rows.target?.kind === "class" ? rows.target.classes : [];
}

/** The best model that ignores the features. */
function startOf(experiment: Experiment, census: Census, fit: Fit) {
  const classes = experiment.classRows.length || 1;
  const parts = fit.training;
  const totals = Array.from({ length: classes }, (_, k) =>
    parts.reduce((sum, part) => sum + census.classWeights[part * classes + k], 0),
  );
  const { model } = experiment.config;
  const classWeights = model.classWeight && Float64Array.from(classWeightsFor(model, classNames(experiment), totals));
  const weights = totals.map((total, k) => total * (classWeights?.[k] ?? 1));
  const weight = weights.reduce((sum, own) => sum + own);
  if (weight === 0) {
    throw new InputError("No rows are left to fit on once some are held out. Check split, and any outlier settings.");
  }
  const outputs = classes > 2 ? classes : 1;
  const rows = parts.reduce((sum, part) => sum + experiment.partRows[part], 0);
  const start = {
    outputs,
    classWeights,
    rows,
    weight,
    origin: new Float64Array(outputs),
    fixedOutputs: [] as number[],
  };
  if (model.intercept === false) return start;
  if (classes === 1) {
    const mean = pooled(parts.map((part) => census.scales.spreads[part])).mean[experiment.design.dense.length];
    return { ...start, origin: start.origin.fill(takesSteps(experiment) ? 0 : mean) };
  }
  const logs = Float64Array.from(weights, (own) => (own > 0 ? Math.log(own / weight) : -MAX_LOG_LOSS));
  const absent = [...weights.keys()].filter((k) => weights[k] === 0);
  if (classes > 2) return { ...start, origin: logs, fixedOutputs: absent };
  return { ...start, origin: start.origin.fill(logs[1] - logs[0]), fixedOutputs: absent.length > 0 ? [0] : [] };
}

function scaledHead(experiment: Experiment, census: Census, fit: Fit, layout: Layout, scaling: Scaling): Head {
  const intercept = experiment.config.model.intercept !== false;
  const spread = pooled(fit.training.map((part) => census.scales.spreads[part]));
  // With an intercept the centre changes only the path, which is shortest from the mean.
  const centers = takesSteps(experiment) ? scaling.center : spread.mean;
  const axes = layout.dense.map((term, j): Axis => {
    if (spread.squares[term] === 0 && (intercept || spread.mean[term] === 0)) return [];
    const offset = intercept ? (layout.center[j] - centers[term]) / scaling.scale[term] : 0;
    return [
      [0, offset],
      [1 + j, layout.scale[j] / scaling.scale[term]],
    ];
  });
  const held = intercept ? referenceFeatures(experiment.design, fit) : [];
  const references = held.flatMap((feature) => columnOf(layout, feature) ?? []);
  const categories = layout.slots
    .flatMap((slot) => census.slotFeatures[slot] ?? [])
    .map((features) => Uint32Array.from(features, (feature) => columnOf(layout, feature) as number).sort());
  return { axes, references, categories, headColumns: 1 + axes.length, variances: undefined };
}

function componentHead(layout: Layout, basis: Basis, pca: number): Head {
  const all = basis.pca?.variances as Float64Array;
  const variances = all.slice(0, componentCount(all, pca));
  const places = layoutFeatures(layout).map((feature) => basis.features.indexOf(feature));
  const axes = Array.from(variances, (_, component): Axis => {
    const unit = new Float64Array(component + 1).fill(1, component);
    const { weights, offset } = originalWeights(basis, unit);
    const atCenter = layout.center.reduce((sum, center, j) => sum + center * weights[places[j]], offset);
    return [
      [0, atCenter],
      ...Array.from(places, (place, j): Axis[0] => [1 + j, weights[place] * (layout.scale[j] ?? 1)]),
    ];
  });
  return { axes, references: [], categories: [], headColumns: layout.columns, variances };
}

/** A worker holds 32 bytes for each, and WebAssembly addresses 4 GB. */
const MAX_WEIGHTS = 2 ** 25;

/** The layouts that the fits share, and each fit's coordinates. `bases` are the fits' principal components, if any. */
export async function setOut(
  rounds: Rounds,
  experiment: Experiment,
  census: Census,
  bases?: Basis[],
): Promise<Geometry> {
  const { design, config } = experiment;
  const fits = [...experiment.folds, experiment.final];
  const intercept = config.model.intercept !== false;
  const scalings = bases ? [] : await fitScalings(rounds, experiment, census.scales, fits);
  const terms = fits.map((fit) => `${fit.dense}/${fit.slots}`);
  const distinct = [...new Set(terms)];
  const spread = pooled(census.scales.spreads);
  const layouts = distinct.map((own) => layoutOf(design, fits[terms.indexOf(own)], census.seen, spread, intercept));
  const spaces = fits.map((fit, index) => {
    const place = distinct.indexOf(terms[index]);
    const layout = layouts[place];
    const start = startOf(experiment, census, fit);
    if ((layout.columns - 1) * start.outputs > MAX_WEIGHTS) {
      throw new InputError(
        `${count(layout.columns - 1, "feature")} for ${count(start.outputs, "class", "classes")} make too many weights: ` +
          `the limit is ${count(MAX_WEIGHTS, "weight")}. Lower features.hashBits, or raise features.minCount.`,
      );
    }
    const heads = bases
      ? (config.features.pca ?? []).map((pca) => componentHead(layout, bases[index], pca))
      : [scaledHead(experiment, census, fit, layout, scalings[index])];
    return heads.map(({ axes: features, ...head }): Space => {
      const axes: Axis[] = [intercept ? [[0, 1]] : [], ...features];
      const starts = new Uint32Array(axes.length + 1);
      for (const [i, axis] of axes.entries()) starts[i + 1] = starts[i] + axis.length;
      const entries = axes.flat();
      return {
        ...{ ...start, ...head, layout: place, heldOut: fit.validation[0], starts },
        size: axes.length + layout.columns - head.headColumns,
        columns: Uint32Array.from(entries, ([column]) => column),
        values: Float64Array.from(entries, ([, value]) => value),
      };
    });
  });
  return { layouts, spaces };
}
