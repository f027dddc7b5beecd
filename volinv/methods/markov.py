"""Kernels for a Markov chain of classes: forward-backward in SIMD lanes, and drawing whole paths."""

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.lanes.vector import exp, fma, full, load, maximum, store

# A class counts as at least exp(-60) times as likely as a sample's best, so that float32 never loses every path.
_FLOOR = -60.0


@kernel
def draw_paths(filtered: np.ndarray, transitions: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Paths (draws, length), from `uniforms` of that shape, drawn from the base upward.

    filtered: (length, classes) each sample's probabilities given the data down to it; for the prior, its proportions.
    transitions: (classes, classes) downward. One that is forbidden has no weight, so it is never drawn.
    """
    draws, length = uniforms.shape
    paths, cumulative = np.empty((draws, length), np.uint8), np.empty(len(transitions))
    for draw in range(draws):
        below = -1
        for sample in range(length - 1, -1, -1):
            total = 0.0
            for kind in range(len(transitions)):
                total += filtered[sample, kind] * (transitions[kind, below] if below >= 0 else 1.0)
                cumulative[kind] = total
            below = 0
            for kind in range(len(transitions) - 1):
                below += cumulative[kind] <= uniforms[draw, sample] * total
            paths[draw, sample] = below
    return paths


@inline
def forward(proportions: np.ndarray, transitions: np.ndarray, belief: np.ndarray, predicted: np.ndarray) -> None:
    """Turn log likelihoods in `belief` into probabilities given the data so far; `predicted` is without the last."""
    length, classes, _ = belief.shape
    for t in range(length):
        row = t * classes
        best, norm = load(belief, row), full(0)
        for c in range(1, classes):
            best = maximum(best, load(belief, row + c))
        for c in range(classes):
            chance = full(0 if t else proportions[c])
            for above in range(classes if t else 0):
                chance = fma(load(belief, row - classes + above), transitions[above, c], chance)
            store(predicted, row + c, chance)
            chance *= exp(maximum(load(belief, row + c) - best, _FLOOR))
            store(belief, row + c, chance)
            norm += chance
        norm = 1 / norm
        for c in range(classes):
            store(belief, row + c, load(belief, row + c) * norm)


@inline
def backward(transitions: np.ndarray, belief: np.ndarray, predicted: np.ndarray, ratio: np.ndarray) -> None:
    """Turn `forward`'s beliefs into probabilities given all the data."""
    length, classes, _ = belief.shape
    for t in range(length - 2, -1, -1):
        row, norm = t * classes, full(0)
        for c in range(classes):
            store(ratio, c, load(belief, row + classes + c) / maximum(load(predicted, row + classes + c), 1e-36))
        for c in range(classes):
            support = full(0)
            for below in range(classes):
                support = fma(load(ratio, below), transitions[c, below], support)
            support *= load(belief, row + c)
            store(belief, row + c, support)
            norm += support
        for c in range(classes):
            store(belief, row + c, load(belief, row + c) / norm)
