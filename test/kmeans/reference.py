"""Writes reference.expected.json: the least error of scikit-learn's 10 starts, for k = 1 to 10."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

data = Path(os.environ["BUCKETFIT_TEST_DATA"])


def errors(points, weights=None):
    return [KMeans(k, n_init=10, random_state=0).fit(points, sample_weight=weights).inertia_ for k in range(1, 11)]


def scaled(frame, weights=None):
    return StandardScaler().fit_transform(frame.fillna(frame.mean()), sample_weight=weights)


def grid_with_far_rows():
    """As `gridWithFarRows` in kmeans.test.ts."""
    i = np.arange(60_000)
    far = i % 20_000 == 7
    return pd.DataFrame({"x": (i * 37 % 101) + 150 * (i % 3), "y": np.where(far, 20_000 + i, i * 53 % 103)})


wine = pd.read_csv(data / "classics/winequality-red.csv", sep=";")
adult = pd.read_csv(data / "classics/adult.data", header=None, skipinitialspace=True)
mixed = np.hstack([scaled(adult[[0, 12]]), pd.get_dummies(adult[[1, 5]]).to_numpy(float)])
reviews = pd.read_csv(data / "amazon/Reviews.csv")
expected = {
    "wine": errors(scaled(wine)),
    "wine, unscaled": errors(wine),
    "wine, weighted": errors(scaled(wine.drop(columns="quality"), wine.quality), wine.quality),
    "songs": errors(scaled(pd.read_csv(data / "millionsong/millionsong.txt", header=None))),
    "reviews": errors(scaled(reviews[["HelpfulnessNumerator", "Score"]])),
    "Adult, one-hot": errors(mixed),
    "Adult, PCA": errors(PCA(4).fit_transform(mixed)),
    "far rows": errors(scaled(grid_with_far_rows())),
}
Path(__file__).with_suffix(".expected.json").write_text(json.dumps(expected) + "\n")
