"""The marginals of the elastic properties. Each is a product of powers of vp, vs and density, and so lognormal."""

from collections.abc import Mapping

import numpy as np
from scipy.special import chndtrix, ndtr, ndtri

from volinv.methods.settings import Request

#: The powers of vp, vs and density, and the units.
QUANTITIES = {
    "vp": ((1, 0, 0), "m/s"),
    "vs": ((0, 1, 0), "m/s"),
    "density": ((0, 0, 1), "g/cm3"),
    "ip": ((1, 0, 1), "m/s g/cm3"),
    "is": ((0, 1, 1), "m/s g/cm3"),
    "vp_vs": ((1, -1, 0), "1"),
}


def quantity(name: str, elastic: np.ndarray) -> np.ndarray:
    """From vp, vs and density along the first axis."""
    (first, _), *others = ((row, power) for row, power in zip(elastic, QUANTITIES[name][0], strict=True) if power)
    for row, power in others:
        first = first * row if power > 0 else first / row
    return first


class Lognormal:
    """One quantity, given the `covariance` (samples, 3, 3) of the logs: every statistic is a multiple of its median."""

    def __init__(self, name: str, covariance: np.ndarray, request: Request) -> None:
        powers = np.array(QUANTITIES[name][0])
        variance = (covariance @ powers @ powers).clip(1e-12)
        self._name, self._request, self.log_std = name, request, np.sqrt(variance)
        factors = {
            "mean": np.exp(variance / 2),
            "std": np.exp(variance / 2) * np.sqrt(np.expm1(variance)),
            "p10": np.exp(ndtri(0.1) * self.log_std),
            "p90": np.exp(ndtri(0.9) * self.log_std),
            "mode": np.exp(-variance),
        }
        self._factors = {key: factor.astype(np.float32) for key, factor in factors.items()}
        if request.hpd:
            # The density is even in the log about the mode, which lies `log_std` deviations below the median.
            half = self.log_std * np.sqrt(chndtrix(request.hpd, 1, variance))
            ends = factors["mode"] * np.exp([-half, half])
            self._factors["hpd"] = np.array([ends, np.nan * ends], np.float32)

    def __call__(self, medians: np.ndarray) -> Mapping[str, np.ndarray]:
        """The outputs, from the medians of vp, vs and density (3, traces, samples)."""
        name, request, median = self._name, self._request, quantity(self._name, medians)
        values = {
            f"{name}_{key}": median if key == "p50" else median * self._factors[key] for key in request.statistics
        }
        if request.hpd:
            values[f"{name}_hpd"] = median[:, None, None] * self._factors["hpd"]
        for event, threshold in request.probabilities.items():
            if threshold.property == name:
                high = 1 if threshold.below is None else self._below(threshold.below, median)
                low = 0 if threshold.above is None else self._below(threshold.above, median)
                values[f"{event}_probability"] = np.asarray(high - low, np.float32)
        return values

    def _below(self, value: float, median: np.ndarray) -> np.ndarray:
        return ndtr(np.log(value / median) / self.log_std)
