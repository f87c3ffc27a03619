"""Writes fixtures/houses.csv, which is generated, and what scikit-learn and statsmodels make of it."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.linear_model import ElasticNet, LinearRegression, Ridge
from sklearn.metrics import mean_squared_error, r2_score
from sklearn.preprocessing import MinMaxScaler, PolynomialFeatures, RobustScaler, StandardScaler

HERE = Path(__file__).parent
NUMBERS = ["area", "rooms", "year", "noise"]
CATEGORIES = ["town", "heating"]


def generate(rows=160):
    random = np.random.default_rng(1)
    area = random.gamma(9, 12, rows)
    table = pd.DataFrame(
        {
            "area": area.round(1),
            "rooms": (area / 25 + random.normal(0, 0.4, rows)).round(),
            "year": random.integers(1900, 2020, rows),
            "noise": random.normal(0, 0.01, rows).round(5),
            "town": random.choice(list("abcde"), rows, p=[0.1, 0.4, 0.2, 0.15, 0.15]),
            "heating": random.choice(["gas", "oil", "wood"], rows, p=[0.25, 0.25, 0.5]),
            "share": random.uniform(0.2, 5, rows).round(2),
            "fold": np.arange(rows) % 4,
            "held": (np.arange(rows) % 7 == 0).astype(int),
        }
    )
    price = 2 * area + 0.5 * (table.year - 1900) + 30 * (table.town == "c") - 15 * (table.heating == "oil")
    table["price"] = (price + random.normal(40, 20, rows)).round(2)
    table.to_csv(HERE / "fixtures/houses.csv", index=False)
    return pd.read_csv(HERE / "fixtures/houses.csv")


TABLE = generate()
TRAIN = TABLE[TABLE.held == 0]


def design(rows, case, penalised):
    """The numbers (with their products) and then the levels, and how many of the columns are numbers."""
    features = case.get("features", {})
    expand = PolynomialFeatures(features.get("polynomial", 1), include_bias=False).fit(rows[NUMBERS])
    names = [name.replace(" ", "*") for name in expand.get_feature_names_out()]
    columns = pd.DataFrame(expand.transform(rows[NUMBERS]), columns=names, index=rows.index)
    for place, name in enumerate(CATEGORIES):
        keeps_all = penalised or "pca" in features or (place == 0 and not case["model"].get("intercept", True))
        for level in sorted(TRAIN[name].unique()):
            if keeps_all or level != TRAIN[name].mode()[0]:
                columns[f"{name}={level}"] = (rows[name] == level).astype(float)
    return columns, len(names)


def transformer(x, numbers, case, pca, weights):
    method = case.get("features", {}).get("scale", "standard")
    centred = case["model"].get("intercept", True)
    scaler = {
        "standard": lambda: StandardScaler(with_mean=centred).fit(x[:, :numbers], sample_weight=weights),
        "minmax": lambda: MinMaxScaler().fit(x[:, :numbers]),
        "robust": lambda: RobustScaler().fit(x[:, :numbers]),
        "none": lambda: StandardScaler(with_mean=False, with_std=False).fit(x[:, :numbers]),
    }[method]()

    def scale(rows):
        return np.hstack([scaler.transform(rows[:, :numbers]), rows[:, numbers:]])

    if pca is None:
        return scale
    rotation = (PCA(pca, svd_solver="full") if centred else TruncatedSVD(pca, algorithm="arpack")).fit(scale(x))
    return lambda rows: rotation.transform(scale(rows))


def descend(z, y, weights, files, model, l1, l2, params):
    """Proximal gradient descent, row by row."""
    w, b = np.zeros(z.shape[1]), 0.0
    for step in range(params["iterations"]):
        rows = files == np.unique(files)[step % len(np.unique(files))]
        rate = params["learningRate"] / (np.sqrt(step + 1) if model.get("schedule") == "sqrt" else 1)
        errors = (z[rows] @ w + b - y[rows]) * weights[rows] / weights[rows].sum()
        moved = w - rate * (z[rows].T @ errors + l2 * w)
        w = np.sign(moved) * np.maximum(0, np.abs(moved) - rate * l1)
        b -= rate * errors.sum() * model.get("intercept", True)
    return lambda rows: rows @ w + b


def solve(z, y, weights, files, model, params):
    penalty = params.get("lambda", 0) / (weights.sum() if model.get("lambdaScale") == "sum" else 1)
    ratio = params.get("l1Ratio", model["type"] == "lasso") * 1.0
    if "solver" in model:
        return descend(z, y, weights, files, model, penalty * ratio, penalty * (1 - ratio), params)
    intercept = model.get("intercept", True)
    if penalty == 0:
        estimator = LinearRegression(fit_intercept=intercept, tol=1e-14)
    elif ratio == 0:
        estimator = Ridge(penalty * weights.sum(), fit_intercept=intercept, solver="svd")
    else:
        estimator = ElasticNet(penalty, l1_ratio=ratio, fit_intercept=intercept, tol=1e-14, max_iter=10**6)
    return estimator.fit(z, y, sample_weight=weights).predict


def weights_of(rows, case):
    return rows.share.to_numpy() if "weight" in case else np.ones(len(rows))


def target_of(rows, case):
    return np.log1p(rows.price.to_numpy()) if case.get("transform") == "log1p" else rows.price.to_numpy()


def fit(rows, case, params):
    """A function from unscaled features to the target."""
    x, numbers = design(rows, case, params.get("lambda", 0) > 0)
    weights = weights_of(rows, case)
    transform = transformer(x.to_numpy(), numbers, case, params.get("pca"), weights)
    shift, unit = {"standardize": (TRAIN.price.mean(), TRAIN.price.std(ddof=0)), "shift": (TRAIN.price.min(), 1)}.get(
        case.get("transform"), (0, 1)
    )
    files = rows.index.to_numpy() // 60 * (case["model"].get("solver") == "minibatch")
    y = (target_of(rows, case) - shift) / unit
    predict = solve(transform(x.to_numpy()), y, weights, files, case["model"], params)
    return lambda features: predict(transform(features)) * unit + shift


def score(rows, held, case, params):
    predicted = fit(rows, case, params)(design(held, case, params.get("lambda", 0) > 0)[0].to_numpy())
    pair, weights = (target_of(held, case), predicted), weights_of(held, case)
    return {"mse": mean_squared_error(*pair, sample_weight=weights), "r2": r2_score(*pair, sample_weight=weights)}


def search(rows, case):
    settings = {**case["model"], **case.get("features", {})}
    axes = {key: value for key, value in settings.items() if isinstance(value, list)}
    grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    splits = [(rows[rows.fold != fold], rows[rows.fold == fold]) for fold in sorted(rows.fold.unique())]
    candidates = [{"params": params, "folds": [score(*split, case, params) for split in splits]} for params in grid]
    return candidates, min(candidates, key=lambda own: np.mean([fold["mse"] for fold in own["folds"]]))["params"]


def inference(case):
    x = design(TRAIN, case, False)[0]
    x = sm.add_constant(x) if case["model"].get("intercept", True) else x
    fitted = sm.WLS(target_of(TRAIN, case), x, weights=weights_of(TRAIN, case)).fit(method="qr")
    tables = {"standardErrors": fitted.bse, "tValues": fitted.tvalues, "pValues": fitted.pvalues}
    found = {key: table.drop("const", errors="ignore").to_dict() for key, table in tables.items()}
    if "const" in x:
        found |= {"interceptStandardError": fitted.bse["const"], "interceptPValue": fitted.pvalues["const"]}
    return found


def expect(case):
    candidates, params = search(TRAIN, case)
    names = design(TRAIN, case, params.get("lambda", 0) > 0)[0].columns
    at = fit(TRAIN, case, params)(np.vstack([np.zeros(len(names)), np.eye(len(names))]))
    model = {"params": params, "intercept": at[0], "coefficients": dict(zip(names, at[1:] - at[0], strict=True))}
    if case["model"]["type"] == "linear" and "solver" not in case["model"] and "pca" not in params:
        model |= inference(case)
    expected = {"given": case, "candidates": candidates, "model": model}
    if case.get("nested"):
        outer = [(TRAIN[TRAIN.fold != fold], TRAIN[TRAIN.fold == fold]) for fold in range(4)]
        chosen = [search(rows, case)[1] for rows, _ in outer]
        expected["nested"] = [
            {"params": own, "score": score(*split, case, own)} for split, own in zip(outer, chosen, strict=True)
        ]
    return expected


OLS = {"type": "linear"}
RIDGE = {"type": "ridge", "lambda": [1e-6, 0.01, 1]}
LASSO = {"type": "lasso", "lambda": [0.01, 0.5, 5]}
NET = {"type": "elastic-net", "lambda": [0.01, 0.3], "l1Ratio": [0.2, 0.9]}
STEPS = {"solver": "gd", "learningRate": [0.01, 0.3], "iterations": [3, 40]}
CASES = {
    "least squares": {"model": OLS},
    "weighted least squares": {"model": OLS, "weight": "share"},
    "least squares through the origin": {"model": {**OLS, "intercept": False}},
    "least squares on a standardised target": {"model": OLS, "transform": "standardize"},
    "least squares on components": {"model": OLS, "features": {"pca": [2, 0.9, 9]}},
    "ridge": {"model": RIDGE},
    "ridge on the summed loss": {"model": {"type": "ridge", "lambda": [1e-8, 1, 100], "lambdaScale": "sum"}},
    "ridge with weights": {"model": {**RIDGE, "lambdaScale": "sum"}, "weight": "share"},
    "ridge through the origin": {"model": {**RIDGE, "intercept": False}},
    "ridge on uncentred components": {"model": {**RIDGE, "intercept": False}, "features": {"pca": [4]}},
    "ridge on minmax": {"model": RIDGE, "features": {"scale": "minmax"}},
    "ridge on robust": {"model": RIDGE, "features": {"scale": "robust"}},
    "ridge unscaled": {"model": RIDGE, "features": {"scale": "none"}},
    "ridge on products": {"model": {"type": "ridge", "lambda": [0.001, 1]}, "features": {"polynomial": 2}},
    "ridge on log1p": {"model": RIDGE, "transform": "log1p"},
    "ridge, nested": {"model": {"type": "ridge", "lambda": [0.001, 0.01, 0.03]}, "nested": True},
    "lasso": {"model": LASSO},
    "lasso with weights": {"model": LASSO, "weight": "share"},
    "lasso on a standardised target": {"model": {"type": "lasso", "lambda": [0.003, 0.1]}, "transform": "standardize"},
    "lasso on products": {"model": {"type": "lasso", "lambda": [0.1, 2]}, "features": {"polynomial": 2}},
    "lasso on components, nested": {"model": LASSO, "features": {"pca": [7, 9], "scale": "minmax"}, "nested": True},
    "elastic net": {"model": NET},
    "elastic net through the origin": {"model": {**NET, "intercept": False}, "transform": "shift"},
    "descent without a penalty": {"model": {**OLS, **STEPS}, "transform": "shift"},
    "descent with falling steps": {
        "model": {"type": "ridge", "lambda": [1], "lambdaScale": "sum", "schedule": "sqrt", **STEPS},
        "features": {"pca": [5]},
        "transform": "standardize",
    },
    "proximal descent": {"model": {**NET, "lambda": [2], "l1Ratio": [0.99], **STEPS}, "weight": "share"},
    "descent on minmax": {"model": {**RIDGE, "lambda": [0.1], **STEPS}, "features": {"scale": "minmax"}},
    "minibatch": {"model": {**LASSO, "lambda": [0.5], **STEPS, "solver": "minibatch"}, "weight": "share"},
    "minibatch on components": {"model": {**OLS, **STEPS, "solver": "minibatch"}, "features": {"pca": [6]}},
}

lines = [f"{json.dumps(name)}: {json.dumps(expect(case))}" for name, case in CASES.items()]
(HERE / "models.expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
