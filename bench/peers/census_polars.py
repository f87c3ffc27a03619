"""Polars reads; one BLAS Gram matrix a fold and one eigendecomposition a fit serve every penalty."""

import numpy as np
import polars as pl
from common import FILES, SETTINGS, report

READERS = {"csv": pl.read_csv, "parquet": pl.read_parquet, "jsonl": pl.read_ndjson}
frame = READERS[FILES[0].rsplit(".", 1)[1]](FILES[0])
columns = [name for name in frame.columns if name.startswith("x")] + ["income"]
means = frame.filter(pl.col("part") < 5).select(columns).mean().row(0, named=True)
centred = frame.select("part", *[(pl.col(name) - means[name]).fill_null(0.0) for name in columns])
parts = {key[0]: part.to_numpy() for key, part in centred.partition_by("part", as_dict=True, include_key=False).items()}
sums = [(len(parts[fold]), parts[fold].sum(axis=0), parts[fold].T @ parts[fold]) for fold in range(5)]
lambdas = np.array(SETTINGS["lambda"])


def fit(folds):
    """For each penalty, a column that turns a row into its residual, and the offset to add."""
    rows, total, gram = (sum(sums[fold][item] for fold in folds) for item in range(3))
    mean = total / rows
    covariance = gram / rows - np.outer(mean, mean)
    scale = np.sqrt(np.diag(covariance)[:-1])
    values, vectors = np.linalg.eigh(covariance[:-1, :-1] / np.outer(scale, scale))
    rotated = vectors.T @ (covariance[:-1, -1] / scale)
    weights = vectors @ (rotated[:, None] / (values[:, None] + lambdas)) / scale[:, None]
    residual = np.vstack([-weights, np.ones(len(lambdas))])
    return residual, -mean @ residual


errors = np.zeros(len(lambdas))
for fold in range(5):
    residual, offset = fit([other for other in range(5) if other != fold])
    rows, total, gram = sums[fold]
    errors += ((residual * (gram @ residual)).sum(axis=0) + 2 * offset * (total @ residual)) / rows + offset**2

best = errors.argmin()
residual, offset = fit(range(5))
misses = parts[5] @ residual[:, best] + offset[best]
report(r2=1 - np.mean(misses**2) / parts[5][:, -1].var())
