"""PP reflection coefficients."""

import numpy as np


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
