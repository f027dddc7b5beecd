"""Drawing classes along a trace from a Markov chain."""

import numpy as np

from volinv.jit import kernel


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
