"""Writes fixtures/policies.csv, and reference fits on it and on public tables to losses.expected.json.

Log links come from statsmodels, scikit-learn and glum, quantiles from a linear programme, and Huber's loss from
iteratively reweighted least squares run to the end. It needs BUCKETFIT_TEST_DATA.
"""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from glum import GeneralizedLinearRegressor
from scipy.optimize import linprog
from sklearn.linear_model import TweedieRegressor
from sklearn.metrics import mean_tweedie_deviance

HERE = Path(__file__).parent
TABLES = Path(os.environ["BUCKETFIT_TEST_DATA"]) / "tables"
POWERS = {"poisson": 1, "gamma": 2}


def generate(rows=600):
    random = np.random.default_rng(17)
    data = pd.DataFrame({"age": random.normal(45, 12, rows).round(), "value": random.gamma(3, 5, rows).round(1)})
    data["area"] = random.choice(list("abcd"), rows, p=[0.2, 0.45, 0.2, 0.15])
    data["years"] = random.uniform(0.1, 3, rows).round(2)
    data["base"] = random.normal(0, 0.4, rows).round(2)
    data["w"] = random.integers(1, 5, rows)
    data["fold"] = random.integers(0, 3, rows)
    risk = (45 - data.age) / 40 + data.value / 30 + 0.5 * (data.area == "c") + data.base
    data["claims"] = random.poisson(0.5 * data.years * np.exp(risk))
    data["cost"] = (random.gamma(2, 400, rows) * np.exp(risk)).round(2)
    data["total"] = (data.claims * data.cost).round(2)
    data["price"] = (20 * risk + 3 * random.standard_t(3, rows)).round(2)
    data["lapsed"] = (risk + random.logistic(size=rows) > 1).astype(int)
    data.to_csv(HERE / "fixtures/policies.csv", index=False)
    return data


def design(data, columns, references):
    """Numbers as they are, and an indicator for each level, or for each but the commonest."""
    parts = []
    for name in columns:
        if pd.api.types.is_numeric_dtype(data[name]):
            parts.append(data[[name]])
            continue
        levels = pd.get_dummies(data[name], prefix=name, prefix_sep="=")
        parts.append(levels.drop(columns=f"{name}={data[name].mode()[0]}") if references else levels)
    return pd.concat(parts, axis=1).astype(float)


def arrays(data, config):
    model = config["model"]
    x = design(data, config["features"]["include"], model["type"] == "linear" or model.get("lambda") == 0)
    zeros = np.zeros(len(data))
    offset = zeros + data.get(config.get("offset"), 0) + np.log(data.get(config.get("exposure"), 1))
    return x, data[config["target"]].astype(float), zeros + data.get(config.get("weight"), 1), offset


def unpenalised(data, config):
    x, y, weights, offset = arrays(data, config)
    model, log = config["model"], sm.families.links.Log()
    loss = model.get("loss", "logistic" if model["type"] == "logistic" else "squared")
    family = {
        "poisson": sm.families.Poisson(),
        "gamma": sm.families.Gamma(log),
        "tweedie": sm.families.Tweedie(log, var_power=model.get("power", 1.5)),
        "logistic": sm.families.Binomial(),
        "squared": sm.families.Gaussian(),
    }[loss]
    exact = {"tol": 1e-13, "tol_criterion": "params"}
    glm = sm.GLM(y, sm.add_constant(x), family, offset=offset, var_weights=weights)
    if loss in ("logistic", "squared"):
        fit = glm.fit(use_t=loss == "squared", **exact)
    else:
        # statsmodels' own iteration diverges on the diamonds, so it takes its last steps from glum's optimum.
        start, _ = penalised_fit(data, config, 0)
        fit = glm.fit(start_params=np.r_[start.intercept_, start.coef_], maxiter=2, **exact)
    expected = {"intercept": fit.params["const"], "interceptStandardError": fit.bse["const"]}
    for key, values in {"coefficients": fit.params, "standardErrors": fit.bse, "pValues": fit.pvalues}.items():
        expected[key] = values.drop("const").to_dict()
    if loss in ("logistic", "squared"):
        return expected
    null = sm.GLM(y, np.ones(len(y)), family, offset=offset, var_weights=weights).fit(**exact)
    dispersion = fit.pearson_chi2 / fit.df_resid
    totals = {"deviance": fit.deviance, "nullDeviance": null.deviance, "dispersion": dispersion}
    return expected | totals | {"degreesOfFreedom": int(fit.df_resid)}


def penalised_fit(data, config, penalty):
    x, y, weights, offset = arrays(data, config)
    model = config["model"]
    power = POWERS.get(model["loss"], model.get("power", 1.5))
    if model["type"] == "ridge" and not offset.any():
        fit = TweedieRegressor(power=power, alpha=penalty, link="log", solver="newton-cholesky", tol=1e-13)
        return fit.fit(x, y, weights), x.columns
    ratio = {"linear": 0, "ridge": 0, "lasso": 1, "elastic-net": 0.5}[model["type"]]
    fit = GeneralizedLinearRegressor(
        family=f"tweedie ({power})", link="log", alpha=penalty, l1_ratio=ratio, gradient_tol=1e-11, max_iter=200
    )
    return fit.fit(x.to_numpy(), y, weights, offset=offset), x.columns


def penalised(data, config):
    fit, names = penalised_fit(data, config, config["model"]["lambda"])
    return {"intercept": fit.intercept_, "coefficients": dict(zip(names, fit.coef_, strict=True))}


def fold_deviances(data, config):
    def deviance(penalty, fold):
        fit, _ = penalised_fit(data[data.fold != fold], config, penalty)
        x, y, weights, offset = arrays(data[data.fold == fold], config)
        means = np.exp(fit.intercept_ + x @ fit.coef_ + offset)
        return mean_tweedie_deviance(y, means, sample_weight=weights, power=1)

    return [[deviance(penalty, fold) for fold in range(3)] for penalty in config["model"]["lambda"]]


def least_loss(data, config):
    """The least objective. A quantile fit may have an L1 penalty, and a Huber fit an L2 penalty."""
    x, y, weights, offset = (np.asarray(own) for own in arrays(data, config))
    model, y, shares = config["model"], y - offset, weights / weights.sum()
    penalty = model.get("lambda", 0)
    x = np.c_[np.ones(len(y)), x - x.mean(axis=0)]
    if model["loss"] == "quantile":
        # The dual: a bounded multiplier for each row, and a slack of up to the penalty for each feature.
        quantile, columns = model["quantile"], x.shape[1]
        bounds = [((quantile - 1) * w, quantile * w) for w in weights]
        bounds += [(0, 0)] + [(-penalty * weights.sum(), penalty * weights.sum())] * (columns - 1)
        equations = np.c_[x.T, np.eye(columns)]
        dual = linprog(np.r_[-y, np.zeros(columns)], A_eq=equations, b_eq=np.zeros(columns), bounds=bounds)
        return -dual.fun / weights.sum()
    delta, ridge = model["delta"], penalty * np.diag(np.arange(x.shape[1]) > 0)
    fitted = np.zeros(x.shape[1])
    for _ in range(400):
        weighted = x.T * (shares * delta / np.maximum(delta, np.abs(x @ fitted - y)))
        fitted = np.linalg.solve(weighted @ x + ridge, weighted @ y)
    size = np.abs(x @ fitted - y)
    return shares @ np.where(size <= delta, size**2 / 2, delta * (size - delta / 2)) + fitted @ ridge @ fitted / 2


FILES = {"freMTPL2": "fremtpl2freq", "dataCar": "dataCar", "bikes": "bike_hour", "diamonds": "diamonds"}
DATA = {name: pd.read_csv(TABLES / f"{file}.csv.gz") for name, file in FILES.items()} | {"policies": generate()}
COLUMNS = {
    "policies": ["age", "value", "area"],
    "freMTPL2": ["Area", "VehPower", "VehAge", "DrivAge", "BonusMalus", "VehBrand", "VehGas", "Density", "Region"],
    "dataCar": ["veh_value", "veh_body", "veh_age", "gender", "area", "agecat"],
    "bikes": ["season", "yr", "hr", "holiday", "weekday", "weathersit", "temp", "hum", "windspeed"],
    "diamonds": ["carat", "cut", "color", "clarity", "depth", "table", "x", "y", "z"],
}


def case(solve, table, target, model, **rest):
    config = {"target": target, "features": {"include": COLUMNS[table], "scale": "none"}, **rest}
    config["model"] = {"type": "linear", **model}
    return {"table": table, "file": FILES.get(table), "config": config, "expected": solve(DATA[table], config)}


def ridge(penalty, kind="ridge"):
    return {"type": kind, "lambda": penalty}


POISSON, GAMMA, TWEEDIE = {"loss": "poisson"}, {"loss": "gamma"}, {"loss": "tweedie", "power": 1.7}
EXPECTED = {
    "weights": [
        case(unpenalised, "policies", "claims", POISSON, exposure="years", offset="base", weight="w"),
        case(unpenalised, "policies", "cost", GAMMA, weight="w"),
        case(unpenalised, "policies", "total", TWEEDIE, exposure="years"),
        case(unpenalised, "policies", "price", {}, offset="base", weight="w"),
        case(unpenalised, "policies", "lapsed", ridge(0, "logistic"), offset="base"),
        case(penalised, "policies", "claims", POISSON | ridge(0.1), weight="w"),
        case(penalised, "policies", "cost", GAMMA | ridge(0.01)),
        case(penalised, "policies", "claims", POISSON | ridge(0.03, "lasso"), exposure="years"),
        case(penalised, "policies", "total", TWEEDIE | ridge(0.2, "elastic-net"), exposure="years", weight="w"),
        case(unpenalised, "freMTPL2", "ClaimNb", POISSON, exposure="Exposure"),
        case(unpenalised, "dataCar", "claimcst0", TWEEDIE, exposure="exposure"),
        case(unpenalised, "bikes", "cnt", POISSON),
        case(unpenalised, "diamonds", "price", GAMMA),
        case(penalised, "dataCar", "numclaims", POISSON | ridge(1e-4, "lasso"), exposure="exposure"),
        case(penalised, "bikes", "cnt", TWEEDIE | ridge(0.01)),
    ],
    "folds": case(fold_deviances, "policies", "claims", POISSON | ridge([1, 0.01]), exposure="years", weight="w"),
    "objectives": [
        case(least_loss, "policies", "price", {"loss": "quantile", "quantile": 0.25}, offset="base", weight="w"),
        case(least_loss, "policies", "total", {"loss": "quantile", "quantile": 0.5}),
        case(least_loss, "policies", "price", {"loss": "quantile", "quantile": 0.8} | ridge(0.02, "lasso")),
        case(least_loss, "policies", "price", {"loss": "huber", "delta": 4} | ridge(0.01), weight="w"),
        case(least_loss, "bikes", "cnt", {"loss": "quantile", "quantile": 0.05}),
        case(least_loss, "bikes", "cnt", {"loss": "quantile", "quantile": 0.99}),
        case(least_loss, "bikes", "cnt", {"loss": "huber", "delta": 50}),
        case(least_loss, "diamonds", "price", {"loss": "quantile", "quantile": 0.9}),
        case(least_loss, "diamonds", "price", {"loss": "huber", "delta": 1.35}),
    ],
}
(HERE / "losses.expected.json").write_text(json.dumps(EXPECTED, indent=1) + "\n")
