"""Each stack's reflection coefficient, for many rocks under one overburden."""

import math
from collections.abc import Sequence

import numpy as np

from volinv.jit import inline, kernel, subroutine
from volinv.physics.reflectivity import Medium, exact_pp, linear_terms

_real_pp, _complex_pp = inline(exact_pp), subroutine(exact_pp)

_MARGIN = 5  # degrees short of the critical angle, from where the coefficient bends too sharply for a few angles
_MANY = 128  # angles that are averaged from there on


class Reflection:
    """PP coefficients averaged over each of some ranges of `angles`, in degrees."""

    def __init__(self, angles: Sequence[tuple[float, float]], exact: bool) -> None:
        self._exact, self._rules, factors = exact, [], []
        for low, high in angles:
            few, many = (_rule(low, high, count) for count in (2 + math.ceil((high - low) / 5), _MANY))
            reach = min(high + (_MARGIN if high > low else 0.01), 90)
            self._rules.append((few, many, math.sin(math.radians(reach))))
            squares, shares = many[0] ** 2, many[1]
            factors.append((squares @ shares, squares**2 / (1 - squares) @ shares))
        self._factors = np.array(factors, np.float32).T[..., None]

    def __call__(self, upper: Medium, lower: Medium) -> np.ndarray:
        """(stacks, rocks) float32, from numbers for the `upper` medium and arrays (rocks,) for the `lower`."""
        if not self._exact:
            intercept, gradient, curvature = (term.astype(np.float32) for term in linear_terms(upper, lower))
            return intercept + gradient * self._factors[0] + curvature * self._factors[1]
        table = np.empty((len(self._rules), len(lower[0])), np.float32)
        media = tuple(map(float, upper)), np.array(lower, float)
        for row, rule in zip(table, self._rules, strict=True):
            row[:] = _zoeppritz(*media, *rule)
        return table


def _rule(low: float, high: float, count: int) -> np.ndarray:
    """(2, count) the sines and the shares of Gauss-Legendre quadrature; one of each for a single angle."""
    nodes, weights = np.polynomial.legendre.leggauss(count if high > low else 1)
    return np.array([np.sin(np.radians((low + high + nodes * (high - low)) / 2)), weights / 2])


@kernel
def _zoeppritz(upper: Medium, lower: np.ndarray, few: np.ndarray, many: np.ndarray, reach: float) -> np.ndarray:
    """Average by the rule of `few` angles, or of `many` where the sine of the critical angle is under `reach`."""
    vp, vs, density = lower[0], lower[1], lower[2]
    means = np.zeros(len(vp))
    for angle in range(few.shape[1]):
        sine, share = few[0, angle], few[1, angle]
        for rock in range(len(vp)):
            means[rock] += share * _real_pp(upper, (vp[rock], vs[rock], density[rock]), sine)
    # Complex arithmetic is many times slower, so it only mends those rocks. The imaginary part multiplies the wavelet's
    # Hilbert transform, which is zero at zero lag if the wavelet has zero phase.
    for rock in range(len(vp)):
        if vp[rock] * reach > upper[0]:
            below, means[rock] = (vp[rock], vs[rock], density[rock]), 0
            for angle in range(many.shape[1]):
                means[rock] += many[1, angle] * _complex_pp(upper, below, many[0, angle] + 0j).real
    return means
