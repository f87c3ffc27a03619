"""Writes scikit-learn's metrics to metrics.expected.json, for scores that metrics.test.ts makes in the same way."""

import json
from pathlib import Path

import numpy as np
from sklearn import metrics


def draws(rows, step):
    """Fractional parts of a quadratic: evenly spread, and exactly the same in JavaScript."""
    index = np.arange(rows, dtype=np.int64)
    return ((index * index % 1_000_003 * step + index) % 1_000_003 + 0.5) / 1_000_003


def two_classes(rows, shift, spread, shown):
    uniform = draws(rows, 7919)
    margin = shift + spread * np.log(uniform / (1 - uniform))
    target = draws(rows, 104_729) < 1 / (1 + np.exp(-margin))
    with np.errstate(over="ignore"):
        scores = 1 / (1 + np.exp(-shown(margin)))
    weight = 1 + np.arange(rows) % 3
    precision, recall, _ = metrics.precision_recall_curve(target, scores, sample_weight=weight)
    return {
        "auc": metrics.roc_auc_score(target, scores, sample_weight=weight),
        "prAuc": metrics.average_precision_score(target, scores, sample_weight=weight),
        "logLoss": metrics.log_loss(target, scores, sample_weight=weight),
        "accuracy": metrics.accuracy_score(target, scores > 0.5, sample_weight=weight),
        "f1": metrics.f1_score(target, scores > 0.5, sample_weight=weight),
        "bestF1": np.max(2 * precision * recall / np.maximum(precision + recall, 1e-300)),
    }


def three_classes(rows=3000):
    odds = np.c_[draws(rows, 7919), draws(rows, 104_729) * 2, draws(rows, 611_953)] ** 2
    scores = odds / odds.sum(axis=1, keepdims=True)
    target = (draws(rows, 15_485)[:, None] > scores.cumsum(axis=1)[:, :2]).sum(axis=1)
    predicted = scores.argmax(axis=1)
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(target, predicted, average="macro")
    return {
        "logLoss": metrics.log_loss(target, scores),
        "auc": metrics.roc_auc_score(target, scores, multi_class="ovr"),
        "prAuc": metrics.average_precision_score(target, scores),
        "accuracy": metrics.accuracy_score(target, predicted),
        "precision": precision,
        "recall": recall,
        "f1": f1,
        "confusion": metrics.confusion_matrix(target, predicted).tolist(),
    }


EXPECTED = {
    "few rows": two_classes(500, -1, 1, lambda margin: margin),
    "a 0.1% positive rate": two_classes(200_000, -7.4, 0.5, lambda margin: margin),
    "ties": two_classes(50_000, -1, 1, np.floor),
    "extreme scores": two_classes(100_000, -1, 1, lambda margin: 60 * margin),
    "all but equal scores": two_classes(100_000, -1, 1, lambda margin: margin * 1e-8 - 1),
    "three classes": three_classes(),
}
Path(__file__).with_name("metrics.expected.json").write_text(json.dumps(EXPECTED, indent=1))
