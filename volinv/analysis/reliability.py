"""How often stated probabilities come true."""

from dataclasses import dataclass

import numpy as np

_BINS = 10


@dataclass(frozen=True)
class Bin:
    """The `count` probabilities from `low` to `high`: their mean is `stated`, and the share `observed` came true."""

    low: float
    high: float
    count: int
    stated: float
    observed: float


def bin_sums(probability: np.ndarray, true: np.ndarray) -> np.ndarray:
    """(3, bins): the count, the sum of the probabilities and the number that came true. These add across chunks."""
    # The nudge keeps a float32 0.7, which is a little less, in the bin that starts there.
    index = np.clip(probability.ravel() * _BINS + 1e-6, 0, _BINS - 1).astype(int)
    return np.array([np.bincount(index, weights, _BINS) for weights in (None, probability.ravel(), true.ravel())])


def bins(sums: np.ndarray) -> tuple[Bin, ...]:
    """The bins that are not empty."""
    return tuple(
        Bin(i / _BINS, (i + 1) / _BINS, int(count), stated / count, true / count)
        for i, (count, stated, true) in enumerate(sums.T.tolist())
        if count
    )
