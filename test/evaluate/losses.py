"""Writes losses.expected.json: scores of statsmodels' fits on the rows of fold 0, by scikit-learn's metrics."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.metrics import auc, mean_absolute_error, mean_tweedie_deviance

HERE = Path(__file__).parent
data = pd.read_csv(HERE.parent / "linear/fixtures/policies.csv")
features = sm.add_constant(pd.get_dummies(data[["age", "value", "area"]], drop_first=True).astype(float))
is_test = data.fold == 0
training, test = data[~is_test], data[is_test]


def predictions(target, power, columns):
    model = sm.GLM(
        training[target],
        features.loc[~is_test, columns],
        family=sm.families.Tweedie(var_power=power),
        exposure=training.years,
        var_weights=training.w,
    )
    return model.fit(tol=1e-13).predict(features.loc[is_test, columns], exposure=test.years)


def gini(actual, predicted):
    sums = pd.DataFrame({"exposure": test.w * test.years, "actual": test.w * actual})
    curve = sums.groupby((predicted / test.years).round(9)).sum().cumsum()
    return 1 - 2 * auc(*(np.r_[0, curve[name] / curve[name].iloc[-1]] for name in curve))


def errors(actual, predicted, power):
    return {
        "deviance": mean_tweedie_deviance(actual, predicted, power=power, sample_weight=test.w),
        "mae": mean_absolute_error(actual, predicted, sample_weight=test.w),
    }


expected = {}
for loss, target, power in [("poisson", "claims", 1), ("gamma", "cost", 2), ("tweedie", "total", 1.5)]:
    actual, predicted = test[target], predictions(target, power, list(features))
    totals = pd.DataFrame({"actual": test.w * actual, "predicted": test.w * predicted})
    expected[loss] = {
        "target": target,
        "test": {
            **errors(actual, predicted, power),
            "gini": gini(actual, predicted),
            "actualTotal": float(totals.actual.sum()),
            "predictedTotal": totals.predicted.sum(),
        },
        "baseline": errors(actual, predictions(target, power, ["const"]), power),
        "ratioByArea": (totals.actual.groupby(test.area).sum() / totals.predicted.groupby(test.area).sum()).to_dict(),
    }
(HERE / "losses.expected.json").write_text(json.dumps(expected, indent=2) + "\n")
