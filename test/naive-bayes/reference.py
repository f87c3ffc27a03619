"""Writes reference.expected.json: small generated tables, and what scikit-learn's naive Bayes makes of them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.metrics import accuracy_score, log_loss
from sklearn.naive_bayes import CategoricalNB, GaussianNB, MultinomialNB
from sklearn.preprocessing import MinMaxScaler, OrdinalEncoder, StandardScaler
from sklearn.utils.class_weight import compute_sample_weight

rng = np.random.default_rng(1)
n = 90
y = rng.choice(3, n, p=[0.5, 0.3, 0.2])
vocabulary = np.array([f"w{i}" for i in range(40)])
topics = rng.dirichlet(np.full(40, 0.3), 3)
table = pd.DataFrame(
    {
        "y": np.array(["a", "b", "c"])[y],
        "big": np.round(1e4 * (rng.normal(size=n) + y)),
        "small": np.round(1 + 0.1 * rng.normal(size=n) * (1 + y), 3),
        "colour": np.array(["red", "green", "blue", "grey"])[(y + rng.binomial(2, 0.3, n)) % 4],
        "flag": rng.random(n) < 0.2 + 0.3 * y,
        "n1": rng.poisson(1 + y),
        "n2": rng.poisson(3 - y),
        "text": [" ".join(rng.choice(vocabulary, rng.integers(1, 6), p=topics[c])) for c in y],
        "w": rng.integers(1, 8, n) / 2,
        "fold": np.arange(n) % 3,
    }
)
everything = np.full(n, True)
levels = OrdinalEncoder().fit_transform(table[["colour", "flag"]].astype(str))


def gaussian(scaler=None):
    def features(train):
        numbers = table[["big", "small"]].to_numpy()
        return scaler().fit(numbers[train]).transform(numbers) if scaler else numbers

    return lambda alpha: (GaussianNB(), features)


def categorical(alpha):
    return CategoricalNB(alpha=alpha), lambda train: levels


def multinomial(counts, words):
    def features(train):
        bag = CountVectorizer().fit(table.text[train]).transform(table.text).toarray()
        return np.hstack([table[["n1", "n2"]].to_numpy()] * counts + [bag] * words)

    return lambda alpha: (MultinomialNB(alpha=alpha), features)


def probabilities(parts, alpha=1, train=everything, weights=None):
    """The parts' likelihoods multiply, with the prior counted once."""
    weights = np.ones(n) if weights is None else np.asarray(weights)
    prior = np.log(np.bincount(y[train], weights[train]) / weights[train].sum())
    joint = np.tile(prior, (n, 1))
    for model, features in (part(alpha) for part in parts):
        x = features(train)
        joint += model.fit(x[train], y[train], sample_weight=weights[train]).predict_joint_log_proba(x) - prior
    odds = np.exp(joint - joint.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def fold_scores(alpha, fold):
    held = (table.fold == fold).to_numpy()
    p = probabilities(mixed, alpha, ~held, table.w)[held]
    return {
        "logLoss": log_loss(y[held], p, sample_weight=table.w[held]),
        "accuracy": accuracy_score(y[held], p.argmax(axis=1), sample_weight=table.w[held]),
    }


mixed = [gaussian(StandardScaler), categorical, multinomial(True, True)]
cases = {
    "gaussian": probabilities([gaussian(StandardScaler)]),
    "unscaled": probabilities([gaussian()]),
    "minmax": probabilities([gaussian(MinMaxScaler)]),
    "categorical": probabilities([categorical], 0.5),
    "counts": probabilities([multinomial(True, False)], 2),
    "words": probabilities([multinomial(False, True)]),
    "weighted": probabilities(mixed, weights=table.w),
    "balanced": probabilities(mixed, weights=compute_sample_weight("balanced", y)),
    "classWeight": probabilities(mixed, weights=compute_sample_weight({0: 1, 1: 1, 2: 4}, y)),
}
expected = {
    "csv": table.to_csv(index=False),
    "probabilities": {name: p[:8].tolist() for name, p in cases.items()},
    "logLoss": {
        name: log_loss(y, p, sample_weight=table.w if name == "weighted" else None) for name, p in cases.items()
    },
    "folds": [[fold_scores(alpha, fold) for fold in range(3)] for alpha in (0.1, 1, 10)],
}
Path(__file__).with_suffix(".expected.json").write_text(json.dumps(expected) + "\n")
