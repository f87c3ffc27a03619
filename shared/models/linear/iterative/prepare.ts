// The passes that come before the first step, and each fit's coordinates.
import { InputError } from "../../../base/errors.ts";
import { count } from "../../../base/words.ts";
import { type Fit, fitFeatures, referenceFeatures } from "../../../features/experiment.ts";
import { fitScalings, type Scaling } from "../../../features/scaling.ts";
import type { ColumnMap } from "../../../kernels/linear/types.ts";
import type { LossSpec } from "../../../losses/index.ts";
import { type Basis, componentCount, originalWeights, scaledBasis, withComponents } from "../../../moments/basis.ts";
import { correlationChart } from "../../../moments/charts.ts";
import { gatherMoments } from "../../../moments/gather.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import { pooledMoments } from "../../../summaries/moments.ts";
import { pooled } from "../../../summaries/spread.ts";
import { type Experiment, takesSteps } from "../settings.ts";
import { columnFeatures, columnMapOf, columnOf } from "./columns.ts";
import type { Coordinates } from "./coordinates.ts";
import { type EncodingStats, encode } from "./encode.ts";
import { lossScales, nullModel } from "./null-model.ts";

/** A worker holds 32 bytes for each, and WebAssembly addresses 4 GB. */
const MAX_WEIGHTS = 2 ** 25;

/** What a unit of one coordinate adds to the columns' weights. */
type Axis = [column: number, value: number][];
type Head = Pick<Coordinates, "headColumns" | "variances" | "references" | "categories"> & { axes: Axis[] };

function scaledHead(
  { config, design }: Experiment,
  stats: EncodingStats,
  fit: Fit,
  map: ColumnMap,
  scaling: Scaling,
): Head {
  const intercept = config.model.intercept !== false;
  const spread = pooled(fit.training.map((part) => stats.scales.spreads[part]));
  // With an intercept the centre changes only the path to the optimum, which is shortest from the mean.
  const centers = takesSteps(config.model) ? scaling.center : spread.mean;
  const axes = map.dense.map((term, j): Axis => {
    if (spread.squares[term] === 0 && (intercept || spread.mean[term] === 0)) return [];
    const offset = intercept ? (map.center[j] - centers[term]) / scaling.scale[term] : 0;
    return [
      [0, offset],
      [1 + j, map.scale[j] / scaling.scale[term]],
    ];
  });
  const references = (intercept ? referenceFeatures(design, fit) : []).flatMap(
    (feature) => columnOf(map, feature) ?? [],
  );
  const categories = map.slots
    .flatMap((slot) => stats.slotFeatures[slot] ?? [])
    .map((features) => Uint32Array.from(features, (feature) => columnOf(map, feature) as number).sort());
  return { axes, references, categories, headColumns: 1 + axes.length, variances: undefined };
}

function componentHead(map: ColumnMap, basis: Basis, pca: number): Head {
  const all = basis.pca?.variances as Float64Array;
  const variances = all.slice(0, componentCount(all, pca));
  const places = columnFeatures(map).map((feature) => basis.features.indexOf(feature));
  const axes = Array.from(variances, (_, component): Axis => {
    const { weights, offset } = originalWeights(basis, new Float64Array(component + 1).fill(1, component));
    const atCenter = map.center.reduce((sum, center, j) => sum + center * weights[places[j]], offset);
    return [[0, atCenter], ...Array.from(places, (place, j): Axis[0] => [1 + j, weights[place] * (map.scale[j] ?? 1)])];
  });
  return { axes, references: [], categories: [], headColumns: map.width, variances };
}

/** The column maps that the fits share, and `[fit][value of features.pca]` their coordinates. */
async function coordinatesOf(
  rounds: Rounds,
  experiment: Experiment,
  stats: EncodingStats,
  fits: Fit[],
  bases?: Basis[],
) {
  const { design, config } = experiment;
  const intercept = config.model.intercept !== false;
  const scalings = bases ? [] : await fitScalings(rounds, experiment, stats.scales, fits);
  const terms = fits.map((fit) => `${fit.dense}/${fit.slots}`);
  const distinct = [...new Set(terms)];
  const spread = pooled(stats.scales.spreads);
  const maps = distinct.map((own) => columnMapOf(design, fits[terms.indexOf(own)], stats.seen, spread, intercept));
  const coordinates = fits.map((fit, index) => {
    const map = distinct.indexOf(terms[index]);
    const [{ width }, start] = [maps[map], nullModel(experiment, stats, fit)];
    if ((width - 1) * start.outputs > MAX_WEIGHTS) {
      throw new InputError(
        `${count(width - 1, "feature")} for ${count(start.outputs, "class", "classes")} make too many weights: ` +
          `the limit is ${count(MAX_WEIGHTS, "weight")}. Lower features.hashBits, or raise features.minCount.`,
      );
    }
    const heads = bases
      ? (config.features.pca ?? []).map((pca) => componentHead(maps[map], bases[index], pca))
      : [scaledHead(experiment, stats, fit, maps[map], scalings[index])];
    return heads.map(({ axes: features, ...head }): Coordinates => {
      const axes: Axis[] = [intercept ? [[0, 1]] : [], ...features];
      const starts = new Uint32Array(axes.length + 1);
      for (const [i, axis] of axes.entries()) starts[i + 1] = starts[i] + axis.length;
      return {
        ...{ ...start, ...head, fit, map, starts, width, size: axes.length + width - head.headColumns },
        columns: Uint32Array.from(axes.flat(), ([column]) => column),
        values: Float64Array.from(axes.flat(), ([, value]) => value),
      };
    });
  });
  const scales = lossScales(experiment, stats, coordinates[fits.length - 1][0].origin[0]);
  return { maps: await rounds.save(maps), coordinates: await rounds.save(coordinates), scales };
}

/** One pass gives the moments, and so each fit's scaling and components. */
async function principalComponents(rounds: Rounds, experiment: Experiment, fits: Fit[], sizes: number[]) {
  const { design, config, final } = experiment;
  const { parts, scales } = await gatherMoments(rounds, experiment);
  const scalings = await fitScalings(rounds, experiment, scales, fits);
  const bases = fits.map((fit, index) => {
    const basis = scaledBasis(design, fitFeatures(design, fit), scalings[index], config.model.intercept !== false);
    return withComponents(basis, pooledMoments(fit.training.map((part) => parts[part])), sizes);
  });
  return { bases, correlation: correlationChart(design, pooledMoments(parts), final.dense) };
}

export async function prepare(rounds: Rounds, experiment: Experiment, loss: LossSpec) {
  const [fits, sizes] = [[...experiment.folds, experiment.final], experiment.config.features.pca];
  const pca =
    sizes && (await rounds.stage("principal components", () => principalComponents(rounds, experiment, fits, sizes)));
  const { stats, ...stored } = await rounds.stage("coordinates", async () => {
    const all = await encode(rounds, experiment, loss);
    const { seen, slotFeatures, sample, ...small } = all;
    // What a stage returns is in every later checkpoint, so only the small statistics stay there.
    const placed = await coordinatesOf(rounds, experiment, all, fits, pca?.bases);
    return { ...placed, stats: { ...small, sample: await rounds.save(sample) } };
  });
  const [maps, coordinates] = await Promise.all([rounds.load(stored.maps), rounds.load(stored.coordinates)]);
  return { rounds, experiment, loss, stats, maps, storedMaps: stored.maps, coordinates, scales: stored.scales, pca };
}

/** What every step of a search reads. */
export type Context = Awaited<ReturnType<typeof prepare>>;
