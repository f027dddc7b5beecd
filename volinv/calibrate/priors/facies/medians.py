"""The classes' medians of vp, vs and density against time.

The seismic sees the contrasts between neighbouring beds. A class that happens to lie deep, or in a stiff formation,
must not be credited with that, so all classes share one trend, and their contrasts are weighted to where they meet.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from volinv.calibrate.rocks.elastic import Logs, ln_elastic

_SIGNIFICANT = 3  # standard errors by which a slope must differ from 0
_FEW_SAMPLES = 10
_MOST_ALIKE = 0.9


@dataclass(frozen=True, eq=False)
class Medians:
    """(2, 3) the logarithms of vp, vs and density at the two `times`; NaN for a log that the class lacks."""

    times: np.ndarray
    values: np.ndarray

    def moved(self, by: np.ndarray) -> "Medians":
        return replace(self, values=self.values + by)

    def setting(self, log: int) -> Any:
        """As a job gives it."""
        first, last = ends = np.exp(self.values[:, log]).tolist()
        return first if first == last else {"trend": np.column_stack([self.times, ends]).tolist()}


def fit_medians(wells: Sequence[Logs], count: int) -> list[Medians]:
    """Of `count` classes, from classified logs at the seismic's interval.

    The slope that all share is kept if it is sure in any of the three logs. So is one of a class's own, if the class
    spans half the window.
    """
    # A row of NaN parts one well from the next.
    time, codes = (np.concatenate([np.r_[logs[name], np.nan] for logs in wells]) for name in ("time", "facies"))
    values = np.concatenate([np.r_[ln_elastic(logs), np.full((1, 3), np.nan)] for logs in wells])
    values[np.isnan(codes)] = np.nan
    ends = np.array([time[np.isfinite(codes)].min(), time[np.isfinite(codes)].max()])
    along = np.nan_to_num((time - ends.mean()) / max(np.ptp(ends), 1))
    members = codes[:, None] == np.arange(count)
    spanning = [
        own for own in np.eye(count) if (mine := members @ own > 0).sum() >= _FEW_SAMPLES and np.ptp(along[mine]) >= 0.5
    ]

    def fit(sloping: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        design = np.column_stack([members, *(members @ own * along for own in sloping)]).astype(float)
        found, errors = np.transpose([_regress(design, log) for log in values.T], (1, 2, 0))
        return found, errors

    sloping: list[np.ndarray] = []  # which classes each slope is for
    for candidate in [np.ones(count), *spanning] if np.isfinite(codes).sum() >= _FEW_SAMPLES + count else []:
        found, errors = fit([*sloping, candidate])
        if len(sloping) < count and np.any(np.abs(found[-1]) > _SIGNIFICANT * errors[-1]):
            sloping.append(candidate)
    found = fit(sloping)[0]
    slopes = np.reshape(sloping, (-1, count)).T @ found[count:]
    levels = np.where(members.T @ np.isfinite(values), found[:count], np.nan)
    return [Medians(ends, level + np.outer([-0.5, 0.5], slope)) for level, slope in zip(levels, slopes, strict=True)]


def _regress(design: np.ndarray, log: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and their standard errors, for residuals that follow on from each other (Prais and Winsten)."""
    known, alike = np.isfinite(log), 0.0
    rows = np.column_stack([design, np.nan_to_num(log)])
    follows = known & np.r_[False, known[:-1]]
    for _ in range(8):
        white = np.where(follows[:, None], rows - alike * np.roll(rows, 1, axis=0), rows * np.sqrt(1 - alike**2))[known]
        inverse = np.linalg.pinv(white[:, :-1])
        found = inverse @ white[:, -1]
        residual = np.where(known, rows[:, -1] - design @ found, 0)
        alike = np.clip(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300), 0, _MOST_ALIKE)
    variance = np.sum((white[:, -1] - white[:, :-1] @ found) ** 2) / max(known.sum() - len(found), 1)
    return found, np.sqrt((variance + 1e-12) * np.sum(inverse**2, axis=1))
