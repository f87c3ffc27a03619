import { count } from "../base/words.ts";
import type { Design } from "../features/design.ts";
import type { Scaling } from "../features/scaling.ts";
import { symmetricEigen } from "../kernels/eigen.ts";
import { addScaled, dot } from "../kernels/floats.ts";
import { comoments, type Moments, meanOf, squaresOf } from "../summaries/moments.ts";
import { momentColumn } from "./shape.ts";

/** The coordinates that a model is fitted in: `(x - center) / scale` of its features, then perhaps their components. */
export interface Basis {
  /** The design's features that the fit uses, ascending. The arrays below follow this order. */
  features: Uint32Array;
  /** Where they are among the moments' columns. */
  columns: Uint32Array;
  /** If not, `center` is 0 and the components are those of the raw second moments. */
  centered: boolean;
  center: Float64Array;
  scale: Float64Array;
  pca?: {
    /** Orthonormal. A model on fewer components uses the first of them. */
    axes: Float64Array[];
    /** The population variance along every direction that has any, largest first. */
    variances: Float64Array;
  };
}

/** `centered` is false for a model without an intercept. */
export function scaledBasis(design: Design, features: Uint32Array, scaling: Scaling, centered = true): Basis {
  return {
    features,
    columns: features.map((feature) => momentColumn(design, feature)),
    centered,
    center: Float64Array.from(features, (feature) => (centered ? (scaling.center[feature] ?? 0) : 0)),
    scale: Float64Array.from(features, (feature) => scaling.scale[feature] ?? 1),
  };
}

/** Writes the scaled features' covariances, or their mean products if the basis is not centred. Row-major. */
export function writeCovariance(out: Float64Array, moments: Moments, { columns, scale, centered }: Basis): void {
  const size = columns.length;
  const comoment = comoments(moments);
  const factors = scale.map((own, i) => (squaresOf(moments, columns[i]) > 0 ? 1 / own / Math.sqrt(moments.weight) : 0));
  const means = scale.map((own, i) => (centered ? 0 : meanOf(moments, columns[i]) / own));
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const value = comoment(columns[i], columns[j]) * factors[i] * factors[j] + means[i] * means[j];
      out[i * size + j] = value;
      out[j * size + i] = value;
    }
  }
}

/** The share of the variance that the first 1, 2, ... components keep. */
export function cumulativeShares(variances: Float64Array): Float64Array {
  const total = variances.reduce((sum, variance) => sum + variance, 0);
  let kept = 0;
  return variances.map((variance) => {
    kept += variance;
    return kept / total;
  });
}

/** The components that a value of `features.pca` asks for, as far as there are any. */
export function componentCount(variances: Float64Array, pca: number): number {
  if (pca >= 1) return Math.min(pca, variances.length);
  return cumulativeShares(variances).findIndex((share) => share >= pca - 1e-12) + 1;
}

/** Adds the components of the fit's own rows: enough for each of `sizes`. `room` saves allocating a square matrix. */
export function withComponents(basis: Basis, moments: Moments, sizes: number[], room?: Float64Array): Basis {
  const size = basis.features.length;
  const covariance = room ?? new Float64Array(size * size);
  writeCovariance(covariance, moments, basis);
  // Directions with less variance than this are rounding.
  const real = (values: Float64Array) => values.filter((value) => value > values[0] * (size + 16) * Number.EPSILON);
  const { values, vectors } = symmetricEigen(covariance, size, (all) =>
    Math.max(...sizes.map((pca) => componentCount(real(all), pca))),
  );
  const center = basis.center.map((_, i) => (basis.centered ? meanOf(moments, basis.columns[i]) : 0));
  return { ...basis, center, pca: { axes: vectors, variances: real(values) } };
}

export function reducedPcaWarnings({ pca, features }: Basis, sizes: readonly number[]): string[] {
  const rank = pca?.variances.length ?? Infinity;
  const tooLarge = sizes.filter((size) => size >= 1 && size > rank);
  if (tooLarge.length === 0) return [];
  const cause = `the ${count(features.length, "feature")} of the training rows have only ${count(rank, "component")}`;
  return [`features.pca was reduced from ${tooLarge.join(", ")} to ${rank}: ${cause}.`];
}

/** A vector in the basis, which under PCA may be as short as the model, as one over the scaled features. */
export function unrotated({ pca, features }: Basis, coordinates: Float64Array): Float64Array {
  if (!pca) return coordinates;
  const scaled = new Float64Array(features.length);
  for (const [component, value] of coordinates.entries()) addScaled(scaled, pca.axes[component], value);
  return scaled;
}

/** The reverse: the first `components` coordinates of a vector over the scaled features. */
export function rotated({ pca }: Basis, scaled: Float64Array, components?: number): Float64Array {
  return pca ? Float64Array.from(pca.axes.slice(0, components), (axis) => dot(axis, scaled)) : scaled;
}

/** A linear function of the coordinates as `weights . x + offset` of the features in their original units. */
export function originalWeights(basis: Basis, coordinates: Float64Array): { weights: Float64Array; offset: number } {
  const weights = unrotated(basis, coordinates).map((weight, i) => weight / basis.scale[i]);
  return { weights, offset: -dot(weights, basis.center) };
}
