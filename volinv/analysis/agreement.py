"""How well a prediction agrees with what is known, beside the prior's guess."""

from collections.abc import Sequence

import numpy as np

_ROUNDING = 1e-6  # results are float32, and a log may lie on the very bound at which a quantile is clipped


def property_agreement(
    known: np.ndarray, estimate: np.ndarray, prior: np.ndarray, interval: Sequence[np.ndarray] | None = None
) -> dict[str, float]:
    """Figures over the cells where all have values; NaN where there is none. `interval` is p10 and p90."""
    used = np.isfinite(known + estimate + prior)
    known, estimate, prior = known[used], estimate[used], prior[used]
    slack, varies = _ROUNDING * np.maximum(np.abs(known), 1), used.any() and np.ptp(known) > 0 and np.ptp(estimate) > 0
    covered = (known >= interval[0][used] - slack) & (known <= interval[1][used] + slack) if interval else np.empty(0)
    return {
        "correlation": float(np.corrcoef(known, estimate)[0, 1]) if varies and len(known) > 2 else np.nan,
        "rms_error": _mean((estimate - known) ** 2) ** 0.5,
        "prior_rms_error": _mean((prior - known) ** 2) ** 0.5,
        "coverage": _mean(covered),
        "samples": len(known),
    }


def class_agreement(known: np.ndarray, probabilities: np.ndarray, prior: np.ndarray) -> dict[str, float]:
    """For `known` class indices, NaN where unknown, and `probabilities` and `prior` of shape (classes, *cells).

    `brier` sums the squared errors over the classes; it is `implied_brier` if the probabilities come true.
    """
    used = np.isfinite(known + probabilities.sum(axis=0) + prior.sum(axis=0))
    known, probabilities, prior = known[used], probabilities[:, used], prior[:, used]
    true = known == np.arange(len(probabilities))[:, None]
    return {
        "accuracy": _mean(probabilities.argmax(axis=0) == known),
        "prior_accuracy": _mean(prior.argmax(axis=0) == known),
        "brier": _mean(((probabilities - true) ** 2).sum(axis=0)),
        "prior_brier": _mean(((prior - true) ** 2).sum(axis=0)),
        "implied_brier": _mean(1 - (probabilities**2).sum(axis=0)),
        "samples": len(known),
    }


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan
