"""Scores scikit-learn's usual pipeline on the rows that the default split makes test rows."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer, make_column_selector
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import accuracy_score, log_loss, r2_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

DATA = Path(os.environ["BUCKETFIT_TEST_DATA"])
MASK = 2**32 - 1


def mix(value):
    value &= MASK
    value = ((value ^ value >> 16) * 0x21F0AAAD) & MASK
    value = ((value ^ value >> 15) * 0x735A2D97) & MASK
    return value ^ value >> 15


def seed_for(seed, purpose):
    state = mix(mix(seed))
    for letter in purpose:
        state = mix(state + ord(letter))
    return state


def reverse(value):
    return int(f"{value:032b}"[::-1], 2)


def permute(value, seed):
    value ^= (value * 0x3D20ADEA) & MASK
    value = ((value + seed) * (seed >> 16 | 1)) & MASK
    value ^= (value * 0x05526C56) & MASK
    return value ^ (value * 0x53A22864) & MASK


def is_test(rows, seed):
    """The split of shared/features/rows/split.ts, for a fifth of the rows."""
    shuffle, scramble = seed_for(seed, "shuffle"), seed_for(seed, "scramble")
    points = [reverse(permute(reverse(permute(reverse(row), shuffle)), scramble)) / 2**32 for row in range(rows)]
    return np.array(points) < 0.2


def usual():
    numbers = make_pipeline(SimpleImputer(), StandardScaler())
    return ColumnTransformer(
        [
            ("numbers", numbers, make_column_selector(dtype_include="number")),
            ("levels", OneHotEncoder(handle_unknown="ignore"), make_column_selector(dtype_exclude="number")),
        ]
    )


def score_once(seed, features, target, classify, transform=None):
    test = is_test(len(target), seed)
    model = LogisticRegression(max_iter=2000) if classify else Ridge()
    fitted = make_pipeline(transform or usual(), model).fit(features[~test], target[~test])
    predicted = fitted.predict(features[test])
    if not classify:
        return {"rows": int(test.sum()), "r2": r2_score(target[test], predicted)}
    known = test & target.isin(fitted.classes_)
    loss = log_loss(target[known], fitted.predict_proba(features[known]), labels=fitted.classes_)
    unknown = int(test.sum() - known.sum())
    # A class that training never saw costs the most that log_loss ever charges.
    loss = (loss * known.sum() - unknown * np.log(np.finfo(float).eps)) / test.sum()
    return {"rows": int(test.sum()), "logLoss": loss, "accuracy": accuracy_score(target[test], predicted)}


def score(*data, seeds=1, **options):
    return [score_once(seed + 1, *data, **options) for seed in range(seeds)]


reviews = pd.read_csv(DATA / "amazon/Reviews.csv")
votes = reviews[["Score", "HelpfulnessNumerator"]], reviews["HelpfulnessDenominator"]
adult = pd.read_csv(DATA / "classics/adult.data", header=None, skipinitialspace=True).rename(columns=str)
wines = pd.read_csv(DATA / "classics/winequality-red.csv", sep=";")
wine = wines.drop(columns="quality"), wines["quality"]
expected = {
    "votes as a number": score(*votes, classify=False),
    "votes as classes": score(*votes, classify=True),
    "score from the text": score(reviews["Text"], reviews["Score"], classify=True, transform=CountVectorizer()),
    "adult": score(adult.drop(columns="14"), adult["14"], classify=True),
    # One split of so few rows is mostly chance.
    "wine as classes": score(*wine, classify=True, seeds=10),
    "wine as a number": score(*wine, classify=False, seeds=10),
}
Path(__file__).with_suffix(".expected.json").write_text(json.dumps(expected, indent=2) + "\n")
