"""Writes fixtures/shop.csv, and the fits of scikit-learn and statsmodels on it to fits.expected.json."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import accuracy_score, log_loss

HERE = Path(__file__).parent
NUMBERS = ["age", "spend", "year"]
WORDS = ["good", "bad", "fine", "poor", "great", "dull", "odd", "new"]


def generate(rows=500):
    random = np.random.default_rng(6)
    age = random.normal(40, 12, rows).round(1)
    data = pd.DataFrame({"age": age, "spend": np.exp(age / 30 + random.normal(0, 0.6, rows)).round(2)})
    data["year"] = 2_000_000 + random.integers(0, 30, rows)
    data["colour"] = random.choice(["red", "green", "blue"], rows, p=[0.5, 0.3, 0.2])
    data["town"] = random.choice(list("abcde"), rows, p=[0.15, 0.4, 0.15, 0.15, 0.15])
    data["note"] = [" ".join(random.choice(WORDS, random.integers(1, 6))) for _ in range(rows)]
    data["w"] = random.integers(1, 5, rows)
    data["fold"] = random.integers(0, 3, rows)
    margin = (age - 46) / 10 + (data.colour == "blue") - 0.1 * data.spend + 0.8 * data.note.str.count("good")
    data["bought"] = (margin + random.logistic(size=rows) > 0).astype(int)
    utilities = np.c_[margin, (data.town == "b") - 1.0, (data.year - 2_000_020) / 9] + random.gumbel(size=(rows, 3))
    data["plan"] = np.array(["basic", "plus", "pro"])[utilities.argmax(axis=1)]
    return data


def features(data, training, weight=None, centred=True):
    """Numbers standardised by the training rows, then every level; also each column's centre and scale."""
    table = pd.get_dummies(data[[*NUMBERS, "colour", "town"]], prefix_sep="=").astype(float)
    center, scale = pd.Series(0.0, table.columns), pd.Series(1.0, table.columns)
    for name in NUMBERS:
        values = table.loc[training, name]
        mean = np.average(values, weights=weight)
        scale[name] = np.sqrt(np.average((values - mean) ** 2, weights=weight))
        center[name] = mean if centred else 0
    return (table - center) / scale, center, scale


def classifier(strength, ratio=0.0, **options):
    solver = "saga" if ratio > 0 else "newton-cg"
    return LogisticRegression(C=1 / strength, l1_ratio=ratio, solver=solver, tol=1e-12, max_iter=200_000, **options)


def fit(target, strength, ratio=0.0, weighted=False, **options):
    weight = DATA.w if weighted else None
    table, center, scale = features(DATA, DATA.index, weight, options.get("fit_intercept", True))
    if not options.get("fit_intercept", True):
        table, center, scale = table.drop(columns="year"), center.drop("year"), scale.drop("year")
    model = classifier(strength, ratio, **options).fit(table, DATA[target], sample_weight=weight)
    return {
        "logLoss": log_loss(DATA[target], model.predict_proba(table), sample_weight=weight),
        "coefficients": [(own / scale).to_dict() for own in model.coef_],
    }


def fold_scores(target, strength, components=None):
    scores = []
    for fold in range(3):
        held = DATA.fold == fold
        table = features(DATA, ~held)[0].to_numpy()
        if components:
            table = PCA(components, svd_solver="full").fit(table[~held]).transform(table)
        model = classifier(strength * (~held).sum()).fit(table[~held], DATA[target][~held])
        actual, rows = DATA[target][held], table[held]
        loss = log_loss(actual, model.predict_proba(rows))
        scores.append({"logLoss": loss, "accuracy": accuracy_score(actual, model.predict(rows))})
    return scores


def unpenalised_table():
    table = pd.get_dummies(DATA[[*NUMBERS, "colour", "town"]], prefix_sep="=").astype(float)
    return sm.add_constant(table.drop(columns=["colour=red", "town=b"]).assign(year=table.year - 2_000_000))


def wald(weight=None):
    result = sm.GLM(DATA.bought, unpenalised_table(), sm.families.Binomial(), freq_weights=weight).fit(tol=1e-14)
    named = {"coefficients": result.params, "standardErrors": result.bse, "pValues": result.pvalues}
    return {key: values.drop("const").to_dict() for key, values in named.items()}


def softmax_wald():
    """statsmodels holds the first class at 0; its estimates and their covariance are centred over the classes here."""
    table = unpenalised_table()
    result = sm.MNLogit(DATA.plan, table).fit(disp=0, tol=1e-14)
    centring = np.kron((np.eye(3) - 1 / 3)[:, 1:], np.eye(table.shape[1]))
    weights = centring @ result.params.to_numpy().T.ravel()
    errors = np.sqrt(np.diag(centring @ result.cov_params().to_numpy() @ centring.T))
    named = {"coefficients": weights.reshape(3, -1), "standardErrors": errors.reshape(3, -1)}
    return [
        {key: dict(zip(table.columns[1:], rows[k][1:], strict=True)) for key, rows in named.items()} for k in range(3)
    ]


def words(target):
    counts = CountVectorizer().fit_transform(DATA.note).astype(float)
    return log_loss(DATA[target], classifier(2).fit(counts, DATA[target]).predict_proba(counts))


DATA = generate()
DATA.to_csv(HERE / "fixtures/shop.csv", index=False)
EXPECTED = {
    "fits": {
        "L2": fit("bought", 3),
        "L1": fit("bought", 4, 1.0),
        "elastic net": fit("bought", 6, 0.5),
        "row weights": fit("bought", 3, weighted=True),
        "balanced classes": fit("bought", 3, class_weight="balanced"),
        "class and row weights": fit("bought", 3, weighted=True, class_weight={0: 1, 1: 4}),
        "no intercept": fit("bought", 3, fit_intercept=False),
        "softmax": fit("plan", 3),
        "softmax with elastic net": fit("plan", 4, 0.7),
        "softmax with balanced classes": fit("plan", 3, class_weight="balanced"),
    },
    "folds": {target: [fold_scores(target, strength) for strength in (0.1, 0.003)] for target in ("bought", "plan")},
    "components": [fold_scores("bought", 0.01, components) for components in (2, 6)],
    "wald": {"plain": wald(), "weighted": wald(DATA.w), "softmax": softmax_wald()},
    "words": {target: words(target) for target in ("bought", "plan")},
}
(HERE / "fits.expected.json").write_text(json.dumps(EXPECTED) + "\n")
