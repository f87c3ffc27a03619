"""Writes scikit-learn's log losses on Adult and Criteo to real.expected.json. Needs BUCKETFIT_TEST_DATA."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss, roc_auc_score
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils import murmurhash3_32

DATA = Path(os.environ["BUCKETFIT_TEST_DATA"])
WORD = 2**32 - 1


def mix(value):
    value &= WORD
    value = ((value ^ (value >> 16)) * 0x21F0AAAD) & WORD
    value = ((value ^ (value >> 15)) * 0x735A2D97) & WORD
    return value ^ (value >> 15)


def hashed(levels, bits):
    columns = []
    for name in levels:
        salt = mix(mix(0))
        for letter in name:
            salt = mix(salt + ord(letter))
        columns.append([mix(murmurhash3_32(level, positive=True) ^ salt) % 2**bits for level in levels[name]])
    features = np.array(columns).T
    rows = np.repeat(np.arange(len(levels)), features.shape[1])
    return sparse.csr_matrix((np.ones(features.size), (rows, features.ravel())))


def one_hot(levels, rows, least=1):
    merged = levels.apply(lambda own: own.where(own.map(own[:rows].value_counts()) >= least, "(other)"))
    return OneHotEncoder(handle_unknown="ignore").fit(merged[:rows]).transform(merged)


def with_numbers(numbers, rest, rows):
    filled = numbers.fillna(numbers[:rows].mean())
    return sparse.hstack([StandardScaler().fit(filled[:rows]).transform(filled), rest]).tocsr()


def bucket(value):
    return "" if np.isnan(value) else str(int(np.log(value) ** 2) if value > 2 else int(value))


def losses(table, target, rows, strength, **options):
    options = {"solver": "newton-cg", "tol": 1e-9, "max_iter": 100_000, **options}
    model = LogisticRegression(C=1 / strength, **options).fit(table[:rows], target[:rows])
    train, test = (model.predict_proba(part)[:, 1] for part in (table[:rows], table[rows:]))
    actual = target[rows:]
    return {"train": log_loss(target[:rows], train), "test": log_loss(actual, test), "auc": roc_auc_score(actual, test)}


def read(name, **options):
    table = pd.read_csv(DATA / name, header=None, keep_default_na=False, dtype=str, **options)
    return table.rename(columns=lambda index: f"c{index + 1}")


def criteo(rows=8000):
    table = read("criteo/train-10k.tsv", sep="\t")
    target, numbers, levels = (
        table.c1.astype(int),
        table.iloc[:, 1:14].replace("", np.nan).astype(float),
        table.iloc[:, 14:],
    )
    buckets = pd.concat([numbers.map(bucket), levels], axis=1)
    common = with_numbers(numbers, one_hot(levels, rows, 100), rows)
    lasso = {
        "l1_ratio": 1,
        "solver": "liblinear",
        "intercept_scaling": 100,
        "tol": 1e-7,
        "max_iter": 300,
        "random_state": 1,
    }
    return {
        "one-hot": losses(with_numbers(numbers, one_hot(levels, rows), rows), target, rows, 12.5),
        "hashed buckets": losses(hashed(buckets, 14), target, rows, 12.5),
        "the best published recipe": losses(one_hot(buckets, rows, 10), target, rows, 12.5),
        "common levels": losses(common, target, rows, 1),
        "L1": losses(one_hot(buckets, rows, 10), target, rows, 4, **lasso),
    }


def adult(rows=26_000):
    table = read("classics/adult.data", skipinitialspace=True)
    names = ["c1", "c3", "c5", "c11", "c12", "c13"]
    features = with_numbers(table[names].astype(float), one_hot(table.drop(columns=[*names, "c15"]), rows), rows)
    return losses(features, (table.c15 == ">50K").astype(int), rows, 1)


Path(__file__).with_name("real.expected.json").write_text(json.dumps({"criteo": criteo(), "adult": adult()}, indent=1))
