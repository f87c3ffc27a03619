"""Writes reference.expected.json: a small table, and what scikit-learn's and LightGBM's trees predict for its rows."""

import json
from pathlib import Path

import lightgbm as lgb
import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

ROWS, KEPT = 400, 40
random = np.random.default_rng(1)
# No column has over 255 values, so every library gives each value a bin.
a, b, c = (random.integers(0, size, ROWS).astype(float) for size in (60, 25, 8))
gap = random.random(ROWS) < 0.15
colour = random.integers(0, 3, ROWS)
signal = np.sin(a / 8) + np.where(gap, 1, b / 25) * (c - 3) / 3 + colour / 2 + random.normal(0, 0.3, ROWS)
table = pd.DataFrame(
    {
        "a": a,
        "b": np.where(gap, np.nan, b),
        "c": c,
        "colour": np.array(["red", "green", "blue"])[colour],
        "w": random.uniform(0.5, 3, ROWS).round(2),
        "years": random.uniform(0.2, 2, ROWS).round(2),
        "y": signal.round(4),
        "cost": np.exp(signal / 2).round(4),
        "claims": random.poisson(np.exp(signal / 2)),
        "two": np.where(signal > 0.7, "yes", "no"),
        "three": np.array(["p", "q", "r"])[np.digitize(signal, [0, 1.2])],
    }
)
numbers = table[["a", "b", "c"]]
mixed = numbers.assign(colour=table["colour"].astype("category"))
common = {"max_iter": 8, "learning_rate": 0.3, "max_leaf_nodes": 6, "min_samples_leaf": 15, "l2_regularization": 2}


def regression(target, weight=None, **more):
    return HistGradientBoostingRegressor(**common, **more).fit(numbers, table[target], weight).predict(numbers)


def two_classes(**more):
    return HistGradientBoostingClassifier(**common, **more).fit(numbers, table["two"]).predict_proba(numbers)[:, 1]


def lightgbm(rows, target, start=None, **more):
    # LightGBM only estimates the rows of a leaf, so their least number is no part of these cases.
    params = {"learning_rate": 0.3, "num_leaves": 4, "min_data_in_leaf": 1, "min_data_in_bin": 1, "lambda_l2": 2}
    data = lgb.Dataset(rows, target, init_score=start)
    return lgb.train({**params, **more, "verbose": -1}, data, 5).predict(rows, raw_score=start is not None)


# The best constant under Tweedie's loss with the power 1.5.
root = np.sqrt(table["years"])
start = np.log(table["years"] * (table["claims"] / root).sum() / root.sum())
predictions = {
    "squared": regression("y"),
    "weights": regression("y", table["w"]),
    "depth": regression("y", max_depth=2),
    "poisson": regression("claims", loss="poisson"),
    "gamma": regression("cost", loss="gamma"),
    "logistic": two_classes(),
    "class weights": two_classes(class_weight={0: 1, 1: 3}),
    "softmax": lightgbm(numbers, pd.factorize(table["three"], sort=True)[0], objective="multiclass", num_class=3)[:, 2],
    "category": lightgbm(mixed, table["y"], objective="regression"),
    "monotone": lightgbm(numbers, table["y"], objective="regression", monotone_constraints=[-1, 0, 1]),
    "exposure": np.exp(start + lightgbm(numbers, table["claims"], start, objective="tweedie")),
}
expected = {
    "csv": table.to_csv(index=False),
    "predictions": {name: np.asarray(values)[:KEPT].round(9).tolist() for name, values in predictions.items()},
}
Path(__file__).with_name("reference.expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
