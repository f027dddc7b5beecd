"""Scores of class probabilities, on plain arrays. Numbers in brackets are Hammer and Ulvmoen's equations."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from volinv.analysis.reliability import Bin, bin_sums, bins
from volinv.analysis.totals import Sums
from volinv.errors import InputError

BLANK = 255


@dataclass(frozen=True)
class Figures:
    """Means over the cells.

    delta: the probability on wrong classes (24).
    loss: the same, weighted by a loss matrix (25); NaN without one.
    distance: from the truth (27).
    brier: `(p - truth)^2` summed over classes; it is `implied`, the sum of `p (1 - p)`, if `p` is calibrated.
    right: whether the most probable class is the true one.
    """

    delta: float
    loss: float
    distance: float
    brier: float
    implied: float
    right: float


@dataclass(frozen=True)
class ClassScores(Figures):
    """A result's figures, and in `prior` those of stating the prior's `proportions` at the same cells.

    confusion: (true class, class) mean probabilities (23); NaN for a class that is never true.
    reliability: of all classes together.
    """

    confusion: np.ndarray
    reliability: tuple[Bin, ...]
    proportions: np.ndarray
    prior: Figures


def score_classes(
    probability: np.ndarray, truth: np.ndarray, prior: ArrayLike, loss: ArrayLike | None = None
) -> ClassScores:
    """Score `probability` (classes, ...) against the indices `truth` (...), but not where it is NaN or they are 255.

    `prior` is (classes,), and `loss[i, j]` the cost of class `j` where `i` is true.
    """
    size = len(probability)
    if probability.shape[1:] != truth.shape or np.shape(prior) != (size,):
        raise InputError(
            f"probabilities of shape {probability.shape} need a truth of shape {probability.shape[1:]} "
            f"and a prior of {size} classes"
        )
    if loss is not None and np.shape(loss) != (size, size):
        raise InputError(f"the loss matrix needs a row and a column for each of {size} classes")
    known = (truth != BLANK) & ~np.isnan(probability).any(axis=0)
    return class_scores(class_sums(probability[:, known].astype(float), truth[known]), prior, loss)


def distance(p: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The Jensen-Shannon distance (26) along the first axis, from 0 to 1."""
    middle = (p + q) / 2
    divergence = (rel_entr(p, middle) + rel_entr(q, middle)).sum(axis=0)
    return np.sqrt(np.maximum(divergence, 0) / (2 * math.log(2)))


def information_kept(scores: ClassScores, reference: ClassScores) -> dict[str, float]:
    """By figure, the share of the reference's gain on its prior that `scores` has (28-30); NaN if it gains nothing."""
    kept = {}
    for name in ("delta", "loss", "distance"):
        prior, ours, theirs = (getattr(figures, name) for figures in (reference.prior, scores, reference))
        if not math.isnan(prior):
            kept[name] = (prior - ours) / (prior - theirs) if prior - theirs > 1e-6 * prior else math.nan
    return kept


def class_sums(probability: np.ndarray, truth: np.ndarray) -> Sums:
    """What `class_scores` needs of `probability` (classes, cells) and `truth` (cells,). These add across chunks."""
    true = truth == np.arange(len(probability))[:, None]
    if (stray := truth[~true.any(axis=0)]).size:
        raise InputError(f"the truth holds class {stray[0]:g}, but its classes are numbered 0 to {len(true) - 1}")
    return _weighted_sums(probability, true, np.ones(len(truth))) | {"bins": bin_sums(probability, true)}


def class_scores(sums: Sums, prior: ArrayLike, loss: ArrayLike | None) -> ClassScores:
    """The scores from `class_sums` over all the cells."""
    counts, proportions = sums["counts"], np.asarray(prior, float)
    if not counts.any():
        raise InputError("no cell has classes in both the result and the truth: check the window and the status")
    # The prior is the same everywhere, so one cell for each true class stands for them all.
    prior_sums = _weighted_sums(np.tile(proportions[:, None], len(counts)), np.eye(len(counts)), counts)
    return ClassScores(
        **vars(_figures(sums, loss)),
        confusion=sums["confusion"] / np.where(counts, counts, np.nan)[:, None],
        reliability=bins(sums["bins"]),
        proportions=proportions,
        prior=_figures(prior_sums, loss),
    )


def _weighted_sums(p: np.ndarray, true: np.ndarray, weights: np.ndarray) -> Sums:
    return {
        "counts": true @ weights,
        "confusion": (true * weights) @ p.T,
        "distance": distance(p, true) @ weights,
        "brier": ((p - true) ** 2).sum(axis=0) @ weights,
        "implied": (p * (1 - p)).sum(axis=0) @ weights,
        "right": (p.argmax(axis=0) == true.argmax(axis=0)) @ weights,
    }


def _figures(sums: Sums, loss: ArrayLike | None) -> Figures:
    cells = sums["counts"].sum()
    joint = sums["confusion"] / cells
    return Figures(
        delta=float(joint.sum(where=~np.eye(len(joint), dtype=bool))),
        loss=math.nan if loss is None else float((joint * np.asarray(loss)).sum()),
        **{name: float(sums[name] / cells) for name in ("distance", "brier", "implied", "right")},
    )
