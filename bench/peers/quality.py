"""LightGBM or CatBoost on a table's train.csv, scored on its test.csv."""

import os

import numpy as np
import pandas as pd
from common import FOLDER, SETTINGS, report
from sklearn import metrics

train, test = (pd.read_csv(os.path.join(FOLDER, name)) for name in ["train.csv", "test.csv"])
table = pd.concat([train, test], ignore_index=True)
is_training = np.arange(len(table)) < len(train)
is_classification = SETTINGS["task"] == "classification"
target = table.pop(SETTINGS["target"])
target = pd.factorize(target, sort=True)[0] if is_classification else target.to_numpy(float)
offset = np.log(table.pop(SETTINGS["exposure"]).to_numpy()) if "exposure" in SETTINGS else None
texts = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
loss = SETTINGS.get("loss", "squared")


def lightgbm_objective():
    if is_classification:
        classes = int(target.max()) + 1
        return {"objective": "multiclass", "num_class": classes} if classes > 2 else {"objective": "binary"}
    alpha = SETTINGS.get("delta", SETTINGS.get("quantile", 0.9))
    name = "regression" if loss == "squared" else loss
    return {"objective": name, "alpha": alpha, "tweedie_variance_power": SETTINGS.get("power", 1.5)}


def lightgbm(stops_early):
    import lightgbm as lgb

    rows = table.astype(dict.fromkeys(texts, "category"))
    # LightGBM finds no starting value of its own where it is given an offset.
    start = None if offset is None else offset + np.log(target[is_training].sum() / np.exp(offset[is_training]).sum())

    def dataset(chosen):
        return lgb.Dataset(rows[chosen], target[chosen], init_score=None if start is None else start[chosen])

    params = {**lightgbm_objective(), "lambda_l2": 1, "verbose": -1, "seed": 1}
    if stops_early:
        params |= {"learning_rate": 0.05, "num_leaves": 63, "early_stopping_round": 50}
        params |= {"bagging_fraction": 0.8, "bagging_freq": 1, "feature_fraction": 0.8}
        held_out = is_training & (np.random.default_rng(0).random(len(rows)) < 0.1)
        model = lgb.train(params, dataset(is_training & ~held_out), 2000, [dataset(held_out)])
    else:
        model = lgb.train(params | {"learning_rate": 0.1, "num_leaves": 31}, dataset(is_training), 100)
    predicted = model.predict(rows[~is_training])
    return predicted if start is None else predicted * np.exp(start[~is_training])


def catboost():
    import catboost as cb

    categories = list(table) if SETTINGS.get("holdsCodes") else texts
    rows = table.assign(**{name: table[name].astype(object).fillna("").astype(str) for name in categories})
    kind = cb.CatBoostClassifier if is_classification else cb.CatBoostRegressor
    model = kind(cat_features=categories, verbose=False, allow_writing_files=False)
    model.fit(rows[is_training], target[is_training])
    return (model.predict_proba if is_classification else model.predict)(rows[~is_training])


def error(actual, predicted):
    if is_classification:
        return metrics.log_loss(actual, predicted, labels=np.unique(target))
    if loss == "squared":
        return metrics.root_mean_squared_error(actual, predicted)
    if loss == "quantile":
        return metrics.mean_pinball_loss(actual, predicted, alpha=SETTINGS["quantile"])
    if loss == "huber":
        size = np.abs(actual - predicted)
        clipped = np.minimum(size, SETTINGS["delta"])
        return np.mean(clipped * (size - clipped / 2))
    power = {"poisson": 1, "gamma": 2}.get(loss) or SETTINGS["power"]
    return metrics.mean_tweedie_deviance(actual, predicted, power=power)


predicted = catboost() if SETTINGS["peer"] == "catboost" else lightgbm(SETTINGS.get("stopsEarly", False))
report(error=float(error(target[~is_training], predicted)))
