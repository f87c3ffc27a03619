"""Writes the terms and the best constants of scikit-learn's losses to losses.expected.json."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from sklearn._loss import loss as losses

ROWS = 25
random = np.random.default_rng(17)
numbers = random.normal(1, 3, ROWS).round(2)
costs = random.gamma(2, 40, ROWS).round(2)
counts = random.poisson(1.2, ROWS)
CASES = [
    ({"name": "squared"}, losses.HalfSquaredError(), numbers),
    ({"name": "logistic"}, losses.HalfBinomialLoss(), counts > 1),
    ({"name": "softmax", "classes": 3}, losses.HalfMultinomialLoss(n_classes=3), counts % 3),
    ({"name": "poisson"}, losses.HalfPoissonLoss(), counts),
    ({"name": "gamma"}, losses.HalfGammaLoss(), costs),
    ({"name": "tweedie", "power": 1.2}, losses.HalfTweedieLoss(power=1.2), costs * counts),
    ({"name": "tweedie", "power": 1.99}, losses.HalfTweedieLoss(power=1.99), costs * counts),
    ({"name": "huber", "delta": 1.35}, losses.HuberLoss(delta=1.35), numbers),
    ({"name": "quantile", "quantile": 0.9}, losses.PinballLoss(quantile=0.9), numbers),
]


def best_constant(loss, targets, weights, offsets):
    return brentq(lambda constant: loss.gradient(targets, offsets + constant, weights).sum(), -50, 50, xtol=1e-14)


def case(spec, loss, targets):
    targets = targets.astype(float)
    many = "classes" in spec
    scores = random.normal(0, 3, (ROWS, 3) if many else ROWS).round(3)
    weights = random.uniform(0.5, 3, ROWS).round(3)
    gradients, curvatures = loss.gradient_hessian(targets, scores)
    start = loss.fit_intercept_only(targets, weights) if many else [best_constant(loss, targets, weights, 0 * targets)]
    return {
        "spec": spec,
        "targets": targets.tolist(),
        "weights": weights.tolist(),
        "scores": scores.T.ravel().tolist(),
        "values": (loss.loss(targets, scores) + loss.constant_to_optimal_zero(targets)).tolist(),
        "gradients": gradients.T.ravel().tolist(),
        "curvatures": curvatures.T.ravel().tolist(),
        "predictions": None if many else loss.link.inverse(scores).tolist(),
        "start": list(start),
        "refit": None if many else [best_constant(loss, targets, weights, scores)],
    }


Path(__file__).with_name("losses.expected.json").write_text(json.dumps([case(*entry) for entry in CASES]) + "\n")
