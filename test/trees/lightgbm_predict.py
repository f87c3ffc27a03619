"""Prints LightGBM's predictions and SHAP sums for the rows of a file, with each of some exported models."""

import json
import sys

import lightgbm as lgb
import numpy as np

with open(sys.argv[1]) as file:
    records = json.load(file)


def matrix(booster, columns):
    """Codes the categories as LightGBM does for a pandas frame: by their place in the file's lists, else NaN."""
    lists = iter(booster.pandas_categorical)
    cells = []
    for name, is_category in columns.items():
        values = [record.get(name) for record in records]
        if is_category:
            codes = {level: code for code, level in enumerate(next(lists))}
            values = [codes.get(value) for value in values]
        cells.append(values)
    return np.array(cells, dtype=float).T


answers = []
for path in sys.argv[3:]:
    booster = lgb.Booster(model_file=path)
    rows = matrix(booster, json.loads(sys.argv[2]))
    sums = booster.predict(rows, pred_contrib=True).reshape(len(rows), booster.num_model_per_iteration(), -1).sum(2)
    raw = booster.predict(rows, raw_score=True).reshape(sums.shape)
    answers.append(
        {
            "names": booster.dump_model()["feature_names"],
            "predictions": booster.predict(rows).reshape(sums.shape).tolist(),
            "shapError": np.abs(sums - raw).max(),
        }
    )
print(json.dumps(answers))
