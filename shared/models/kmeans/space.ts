import { type FeatureBatch, NO_FEATURE } from "../../features/batch.ts";
import type { Design } from "../../features/design.ts";
import { panelRows } from "../../features/terms/dense.ts";
import { addScaled, dot } from "../../kernels/floats.ts";
import { type Points, project } from "../../kernels/kmeans.ts";
import { standardize } from "../../kernels/standardize.ts";
import { densePoints } from "./points.ts";

/** Where distances are measured: dense features as `(x - center) / scale`, the others as they are, then perhaps PCA. */
export interface Space {
  center: Float64Array;
  scale: Float64Array;
  /** Component `c` is `axes[c * width ..] . (point - mean)`, over all features of the design. */
  pca?: { axes: Float64Array; mean: Float64Array };
}

/** The number of a centre's coordinates. */
export function spaceWidth({ pca }: Space, design: Design): number {
  return pca ? pca.axes.length / design.width : design.width;
}

/** Views of the centres or axes that lie end to end in `values`. */
export function rowsOf(values: Float64Array, width: number): Float64Array[] {
  return Array.from({ length: values.length / width }, (_, row) => values.subarray(row * width, (row + 1) * width));
}

/** A centre as a value for each of the design's features. */
export function featureValues({ center, scale, pca }: Space, coordinates: Float64Array): Float64Array {
  const point = pca ? pca.mean.slice() : coordinates;
  for (const [c, axis] of pca ? rowsOf(pca.axes, point.length).entries() : []) addScaled(point, axis, coordinates[c]);
  return point.map((value, j) => (j < scale.length ? value * scale[j] + center[j] : value));
}

/** `placeOf` holds each feature's last index, so that hashed terms which collide are summed. */
function sparseParts(batch: FeatureBatch, start: number, rows: number, placeOf: Uint32Array) {
  const words = batch.bags.reduce((sum, { starts }) => sum + starts[start + rows] - starts[start], 0);
  const coordinates = new Uint32Array(rows * batch.slots.length + words);
  const values = new Float64Array(coordinates.length);
  const starts = new Uint32Array(rows + 1);
  let filled = 0;
  const enter = (first: number, feature: number, value: number) => {
    const known = placeOf[feature];
    if (known < first || known >= filled || coordinates[known] !== feature) placeOf[feature] = filled++;
    coordinates[placeOf[feature]] = feature;
    values[placeOf[feature]] += value;
  };
  for (let i = 0; i < rows && coordinates.length > 0; i++) {
    for (const { codes, features } of batch.slots) {
      if (features[codes[start + i]] !== NO_FEATURE) enter(starts[i], features[codes[start + i]], 1);
    }
    for (const bag of batch.bags) {
      for (let at = bag.starts[start + i]; at < bag.starts[start + i + 1]; at++) {
        enter(starts[i], bag.features[at], bag.counts[at]);
      }
    }
    starts[i + 1] = filled;
  }
  return { starts, coordinates: coordinates.subarray(0, filled), values: values.subarray(0, filled) };
}

/** Turns the rows `start .. end` of a batch into points, in pieces that are each valid until the next. */
export function pointReader(space: Space, design: Design) {
  const dims = design.dense.length;
  // The centres are copied for every piece, so pieces grow with the number of coordinates.
  const maxRows = Math.max(panelRows(dims), Math.min(design.width, Math.floor(2 ** 20 / (dims + 1))));
  const [panel, scaled] = [new Float64Array(maxRows * dims), new Float64Array(maxRows * dims)];
  const factors = space.scale.map((scale) => 1 / scale);
  const ones = new Float64Array(maxRows).fill(1);
  const placeOf = new Uint32Array(design.width);
  const { pca } = space;
  // Subtracting the mean's components afterwards centres the points and keeps them sparse.
  const offsets = pca ? rowsOf(pca.axes, design.width).map((axis) => dot(pca.mean, axis)) : [];

  function projected(points: Points): Points {
    if (!pca) return points;
    const products = project(points, pca.axes);
    for (let i = 0; i < products.length; i++) products[i] -= offsets[i % offsets.length];
    return densePoints(products, offsets.length, points.weights);
  }

  return function* (batch: FeatureBatch & { weight?: Float64Array }, first: number, end: number) {
    for (let start = first; start < end; start += maxRows) {
      const rows = Math.min(maxRows, end - start);
      batch.dense(start, rows, panel, rows);
      standardize(scaled, panel, rows, space.center, factors);
      const weights = batch.weight?.subarray(start, start + rows) ?? ones.subarray(0, rows);
      const dense = scaled.subarray(0, rows * dims);
      const sparse = sparseParts(batch, start, rows, placeOf);
      yield { start, points: projected({ rows, dims, width: design.width, dense, weights, ...sparse }) };
    }
  };
}

export interface ClusterPredictor extends Space {
  kind: "kmeans";
  /** The coordinates of each cluster in turn. */
  centers: Float64Array;
}
