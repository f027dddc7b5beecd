"""Reflection coefficients. A medium is `(vp, vs, density)`: numbers, or arrays that broadcast together."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Medium = tuple[Any, Any, Any]


def zoeppritz(upper: Medium, lower: Medium, angle: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The exact `(reflected P, reflected S, transmitted P, transmitted S)` of a P wave coming down at `angle` degrees.

    They are ratios of displacement between two welded solids, with the signs of Aki and Richards. All are complex:
    past a critical angle they gain a phase, that of time dependence `exp(-iwt)`. Only ratios of units matter.
    """
    (vp1, vs1, density1), (vp2, vs2, density2) = _arrays(upper), _arrays(lower)
    p = np.sin(np.radians(angle)) / vp1
    p2 = p**2
    qp1, qs1, qp2, qs2 = (np.sqrt(1 / velocity**2 - p2 + 0j) for velocity in (vp1, vs1, vp2, vs2))
    d = 2 * (density2 * vs2**2 - density1 * vs1**2)
    a, b, c = density2 - density1 - d * p2, density2 - d * p2, density1 + d * p2
    f, h = b * qs1 + c * qs2, a - d * qp2 * qs1
    scale = 2 * qp1 * vp1 / ((b * qp1 + c * qp2) * f + (a - d * qp1 * qs2) * h * p2)
    return (
        scale * (b * f - d * qs2 * h * p2) / vp1 - 1,
        -scale * (a * b + c * d * qp2 * qs2) * p / vs1,
        scale * density1 * f / vp2,
        scale * density1 * h * p / vs2,
    )


def aki_richards(upper: Medium, lower: Medium, angle: ArrayLike) -> np.ndarray:
    """The PP coefficient to first order in the contrasts, at an `angle` of incidence in degrees.

    `R = (1 + tan^2) / 2 dvp / vp - 4 k^2 sin^2 dvs / vs + (1 - 4 k^2 sin^2) / 2 ddensity / density`, where each
    contrast is divided by the mean of the two media, and `k` is mean vs over mean vp.
    """
    intercept, gradient, curvature = linear_terms(_arrays(upper), _arrays(lower))
    theta = np.radians(angle)
    return intercept + (gradient + curvature * np.tan(theta) ** 2) * np.sin(theta) ** 2


def _arrays(medium: Medium) -> Medium:
    vp, vs, density = (np.asarray(value, float) for value in medium)
    return vp, vs, density


def zoeppritz_pp(upper: Medium, lower: Medium, angle: ArrayLike) -> np.ndarray:
    """The exact PP reflection coefficient at an `angle` in degrees; complex, with a phase past the critical angle."""
    media = (tuple(np.asarray(value, float) for value in medium) for medium in (upper, lower))
    return exact_pp(*media, np.sin(np.radians(angle)) + 0j)  # type: ignore[arg-type, call-arg]


def exact_pp(upper: Medium, lower: Medium, sine: Any) -> Any:
    """Zoeppritz's PP coefficient, in arithmetic that kernels can compile. `sine` must be complex past critical."""
    (vp1, vs1, density1), (vp2, vs2, density2) = upper, lower
    p2 = (sine / vp1) ** 2
    # Vertical slownesses
    qp1, qs1 = np.sqrt(1 / vp1**2 - p2), np.sqrt(1 / vs1**2 - p2)
    qp2, qs2 = np.sqrt(1 / vp2**2 - p2), np.sqrt(1 / vs2**2 - p2)
    d = 2 * (density2 * vs2**2 - density1 * vs1**2)
    a, b, c = density2 - density1 - d * p2, density2 - d * p2, density1 + d * p2
    f, h = b * qs1 + c * qs2, a - d * qp2 * qs1
    determinant = (b * qp1 + c * qp2) * f + (a - d * qp1 * qs2) * h * p2
    return ((b * qp1 - c * qp2) * f - (a + d * qp1 * qs2) * h * p2) / determinant


def linear_terms(upper: Medium, lower: Medium) -> tuple[Any, Any, Any]:
    """The intercept, gradient and curvature of Aki and Richards: `R = I + G sin^2 + C sin^2 tan^2`."""
    (vp1, vs1, density1), (vp2, vs2, density2) = upper, lower
    vp, vs, density = (
        (vp2 - vp1) / (vp2 + vp1),
        (vs2 - vs1) / (vs2 + vs1),
        (density2 - density1) / (density2 + density1),
    )
    return vp + density, vp - 4 * ((vs1 + vs2) / (vp1 + vp2)) ** 2 * (density + 2 * vs), vp


def aki_richards_weights(angles: tuple[float, float], vs_vp: float, impedances: bool = False) -> np.ndarray:
    """Weights (3,) of the log contrasts in the PP coefficient, averaged over a range of `angles` in degrees.

    With `k = vs_vp`, `R = (1 + tan^2) / 2 dln(vp) - 4 k^2 sin^2 dln(vs) + (1 - 4 k^2 sin^2) / 2 dln(density)`.
    With `impedances` the weights are those of `(ip, is, density)` instead.
    """
    nodes, shares = np.polynomial.legendre.leggauss(16)
    theta = np.radians(np.mean(angles) + nodes * (angles[1] - angles[0]) / 2)
    shear = 4 * vs_vp**2 * np.sin(theta) ** 2
    vp, vs, density = np.array([0.5 / np.cos(theta) ** 2, -shear, (1 - shear) / 2]) @ shares / 2
    return np.array([vp, vs, density - vp - vs if impedances else density])
