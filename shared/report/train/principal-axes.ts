// Load this file with a dynamic import, so that only the runs that need ml-matrix load it.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";

/** The rows' scores on the first two principal components of these centred columns. */
export function leadingComponents(columns: Float64Array[]): Float64Array[] {
  const byColumn = new Matrix(columns);
  const { eigenvectorMatrix } = new EigenvalueDecomposition(byColumn.mmulByTranspose(), { assumeSymmetric: true });
  // The eigenvalues ascend.
  const scores = eigenvectorMatrix
    .subMatrixColumn([columns.length - 1, columns.length - 2])
    .transposeMultiply(byColumn);
  return scores.to2DArray().map((own) => Float64Array.from(own));
}
