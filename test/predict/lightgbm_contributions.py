"""Prints LightGBM's `pred_contrib` for some records, with each of some exported models."""

import json
import sys

import lightgbm as lgb
import numpy as np

records, columns, paths = json.load(sys.stdin)
answers = []
for path in paths:
    booster = lgb.Booster(model_file=path)
    lists = iter(booster.pandas_categorical)
    cells = []
    for name, is_category in columns.items():
        codes = {level: code for code, level in enumerate(next(lists))} if is_category else None
        cells.append([codes.get(record.get(name)) if is_category else record.get(name) for record in records])
    contributions = booster.predict(np.array(cells, dtype=float).T, pred_contrib=True)
    answers.append(contributions.reshape(len(records), -1, len(columns) + 1).tolist())
print(json.dumps(answers))
