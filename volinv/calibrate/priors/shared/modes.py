"""A property's two modes and their beds, measured alike on logs and on draws from a prior."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from volinv.methods.marginals import Scale


@dataclass(frozen=True)
class Modes:
    """The samples below `split` and those above it. Arrays are (2,), and values are on the Gaussian scale.

    thickness: of a bed, in samples: twice the mode's samples over the contacts, so a bed cut by an end counts by half.
    """

    split: float
    share: np.ndarray
    mean: np.ndarray
    std: np.ndarray
    thickness: np.ndarray
    contacts: int = 0

    def figures(self, scale: Scale, dt: float) -> dict[str, Any]:
        """In physical units and ms."""
        return {"share": self.share, "value": scale.physical(self.mean), "bed_thickness": self.thickness * dt}


def measure(series: Sequence[np.ndarray] | np.ndarray, split: float) -> Modes:
    """The modes of several series, each (samples,) with NaN in its gaps."""
    values = np.concatenate([np.r_[one, np.nan] for one in series])
    low, high = values < split, values >= split
    contacts = int(np.sum(low[1:] & high[:-1]) + np.sum(high[1:] & low[:-1]))
    counts = np.array([low.sum(), high.sum()])
    mean, std = np.transpose([(values[m].mean(), values[m].std()) if m.any() else (split, 0) for m in (low, high)])
    return Modes(split, counts / counts.sum(), mean, std, 2 * counts / max(contacts, 1), contacts)


def best_split(values: np.ndarray) -> tuple[float, float]:
    """Otsu's threshold, and the share of the variance between its two sides: 0.64 for a Gaussian, 0.75 if uniform."""
    ordered = np.sort(values) - values.mean()
    below = np.arange(1, len(ordered))
    sums = np.cumsum(ordered)[:-1]
    between = sums**2 / (below * below[::-1])
    best = int(between.argmax())
    midway = (sums[best] / below[best] - sums[best] / below[-1 - best]) / 2
    return float(values.mean() + midway), float(between[best] / max(values.var(), 1e-30))
