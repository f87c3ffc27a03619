"""Writes real.expected.json from pandas and SciPy. Needs BUCKETFIT_TEST_DATA."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

DATA = Path(os.environ["BUCKETFIT_TEST_DATA"])


def eta(groups):
    pooled = np.concatenate(groups)
    between = sum(len(group) * (group.mean() - pooled.mean()) ** 2 for group in groups)
    return np.sqrt(between / ((pooled - pooled.mean()) ** 2).sum())


def anova(values, labels):
    groups = [group.to_numpy(float) for _, group in values.dropna().groupby(labels)]
    f, p = stats.f_oneway(*groups)
    return {"test": "anova", "f": f, "pValue": p, "eta": eta(groups)}


def relation(column, target, positive):
    is_number = pd.api.types.is_numeric_dtype(column)
    has_classes = target.nunique() <= 10
    if not is_number and not has_classes:
        return anova(target, column.fillna(""))
    if not is_number:
        table = pd.crosstab(column.fillna(""), target)
        chi, p, degrees, _ = stats.chi2_contingency(table, correction=False)
        v = stats.contingency.association(table)
        return {"test": "chi-square", "chiSquare": chi, "degrees": degrees, "pValue": p, "cramersV": v}
    if not has_classes:
        both = column.notna() & target.notna()
        r, p = stats.pearsonr(column[both], target[both])
        return {"test": "pearson", "r": r, "pValue": p}
    if positive is None:
        return anova(column, target)
    groups = [column[target == positive].dropna(), column[target != positive].dropna()]
    test = stats.ttest_ind(*groups, equal_var=False)
    return {"test": "welch", "t": test.statistic, "degrees": test.df, "pValue": test.pvalue, "eta": eta(groups)}


def describe(column):
    counts = column.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    found = {
        "missing": column.isna().sum(),
        "distinct": column.nunique(),
        "top": [{"value": value, "count": count} for value, count in counts.head(2).items()],
    }
    if not pd.api.types.is_numeric_dtype(column):
        return found | {"rare": {"below": 100, "levels": (counts < 100).sum(), "rows": counts[counts < 100].sum()}}
    quartiles = column.quantile([0.25, 0.5, 0.75]).tolist()
    return found | column.agg(["min", "max", "mean", "std"]).to_dict() | {"quartiles": quartiles}


def profile(frame, names, target, positive=None):
    correlation = frame.corr(numeric_only=True)
    return {
        "rows": len(frame),
        "columns": {name: describe(frame[name]) for name in names},
        "relations": {name: relation(frame[name], frame[target], positive) for name in names},
        # One figure for each row of the matrix, which any wrong entry would change.
        "correlationSums": (correlation * np.arange(1, len(correlation) + 1)).sum(axis=1).tolist(),
        "undefinedCorrelations": correlation.isna().sum().sum(),
    }


def headless(name, **options):
    return pd.read_csv(DATA / name, header=None, **options).rename(columns=lambda index: f"c{index + 1}")


adult = headless("classics/adult.data", skipinitialspace=True, na_values="?")
criteo = headless("criteo/train-10k.tsv", sep="\t", dtype=dict.fromkeys(range(14, 40), str))
housing = pd.read_csv(DATA / "acs/ss13hde.csv", skipinitialspace=True, dtype={"TEN": str})
wine = pd.read_csv(DATA / "classics/winequality-red.csv", sep=None, engine="python")
songs = headless("millionsong/millionsong.txt")

expected = {
    "adult": profile(adult, ["c1", "c2", "c3", "c7", "c10", "c11", "c14"], "c15", ">50K"),
    "criteo": profile(criteo, ["c2", "c3", "c6", "c13", "c15", "c17", "c23", "c36"], "c1", 1),
    "housing": profile(housing, ["VALP", "RNTP", "NP", "TEN", "FINCP"], "HINCP"),
    "wine": profile(wine, ["alcohol", "density", "pH"], "quality"),
    "songsByYear": songs[songs.c1.between(1998, 2000)].c1.value_counts().sort_index().tolist(),
}
Path(__file__).with_suffix(".expected.json").write_text(json.dumps(expected, default=int) + "\n")
