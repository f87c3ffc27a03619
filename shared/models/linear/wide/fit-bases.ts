import { type Fit, fitFeatures } from "../../../features/experiment.ts";
import { fitScalings } from "../../../features/scaling.ts";
import { type Basis, scaledBasis, withComponents } from "../../../moments/basis.ts";
import { correlationChart } from "../../../moments/charts.ts";
import { gatherMoments } from "../../../moments/gather.ts";
import { fitsInMoments, tooWideError } from "../../../moments/shape.ts";
import type { Rounds } from "../../../pass/rounds.ts";
import type { ModelCharts } from "../../../results/charts.ts";
import { pooledMoments } from "../../../summaries/moments.ts";
import type { Experiment } from "../settings.ts";

/**
 * For models that need moments only for `features.pca`: one pass gives each fit's scaling and components. The last of
 * `fits` is the final one. List `sumMoments` and `refineScales` among the learner's tasks.
 */
export function fitBases(
  rounds: Rounds,
  experiment: Experiment,
  fits: readonly Fit[],
): Promise<{ bases: Basis[]; correlation: ModelCharts["correlation"] }> {
  const { design, config, final } = experiment;
  if (!fitsInMoments(experiment)) throw tooWideError(experiment, "features.pca");
  return rounds.stage("principal components", async () => {
    const { parts, scales } = await gatherMoments(rounds, experiment);
    const scalings = await fitScalings(rounds, experiment, scales, fits);
    const bases = fits.map((fit, index) => {
      const basis = scaledBasis(design, fitFeatures(design, fit), scalings[index], config.model.intercept !== false);
      const moments = pooledMoments(fit.training.map((part) => parts[part]));
      return config.features.pca ? withComponents(basis, moments, config.features.pca) : basis;
    });
    return { bases, correlation: correlationChart(design, pooledMoments(parts), final.dense) };
  });
}
