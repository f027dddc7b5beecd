"""From each sample's elastic posterior to porosity and saturation on a grid (Apeland, section 6.3.2).

The posterior `N(u, P)` of the anomaly `x` already holds the elastic prior `N(0, C)`, and the grid has a prior of its
own. So only their ratio is kept: `exp(s'x - x'Lx / 2)`, with `s = P^-1 u` and `L = P^-1 - C^-1`. Integrating over the
rock physics' residual, of covariance `R`, multiplies both `s` and `L` by `(I + L R)^-1`.
"""

import numpy as np

from volinv.errors import InputError
from volinv.methods.grid import Grid, GridSummary
from volinv.methods.rock_physics import RockPhysics, SaturatedRock
from volinv.methods.settings import Request

_FROM_IMPEDANCES = np.array([[1, 0, -1], [0, 1, -1], [0, 0, 1]])
_SLAB = 2**17  # values of the density at a time, which stay in the cache


class SecondStep:
    """`prior` is the (3, 3) covariance `C`."""

    def __init__(self, grid: Grid, rock_physics: RockPhysics, prior: np.ndarray, request: Request) -> None:
        if set(rock_physics.names) != set(grid.axes):
            raise InputError(
                f"rock_physics: method `elastic` needs it in terms of {' and '.join(grid.axes)}, "
                f"not {' and '.join(rock_physics.names) or 'nothing'}"
            )
        if isinstance(rock_physics, SaturatedRock) and grid.porosity.range[1] > rock_physics.max_porosity:
            raise InputError(
                f"method.grid.porosity: the rock physics ends at {rock_physics.max_porosity:g}: shorten the `range`"
            )
        self._grid, self._prior, self.summary = grid, prior, GridSummary(grid, request, cube=True)
        with np.errstate(all="ignore"):
            logs = np.log(np.broadcast_arrays(*rock_physics.medium(grid.points)))
        if not np.isfinite(logs).all():
            raise InputError("method.grid: the rock physics gives no solid rock at some nodes: narrow the ranges")
        self._centre = logs.mean(axis=1)
        nodes = logs - self._centre[:, None]
        self._features = np.vstack([nodes, -(nodes[:, None] * nodes).reshape(9, -1) / 2])
        residual = rock_physics.residual
        basis = (_FROM_IMPEDANCES if rock_physics.elastic[0] == "ip" else np.eye(3)) * residual.std
        self._residual = basis @ np.array(residual.cross_correlation) @ basis.T

    def __call__(self, anomaly: np.ndarray, background: np.ndarray, covariance: np.ndarray) -> dict[str, np.ndarray]:
        """The outputs, from `u` and the background's logs, each (3, traces, samples), and `P` (samples, 3, 3)."""
        precision = np.linalg.inv(covariance)
        information = precision - np.linalg.inv(self._prior)
        blur = np.linalg.inv(np.eye(3) + information @ self._residual)
        precision, information = blur @ precision, blur @ information
        offsets = np.broadcast_to(background, anomaly.shape).transpose(1, 2, 0) - self._centre
        traces = []
        for mean, offset in zip(anomaly.transpose(1, 2, 0), offsets, strict=True):
            pull = np.sum(precision * mean[:, None] + information * offset[:, None], axis=2)
            traces.append(self.summary(self._marginals(np.hstack([pull, information.reshape(-1, 9)]))))
        return {name: np.concatenate([trace[name] for trace in traces]) for name in traces[0]}

    def _marginals(self, coefficients: np.ndarray) -> dict[str, np.ndarray]:
        """(1, samples, nodes) for each property, from one trace's `coefficients` (samples, features)."""
        step, slabs = max(1, _SLAB // self._grid.size), []
        for first in range(0, len(coefficients), step):
            logs = coefficients[first : first + step] @ self._features
            logs -= logs.max(axis=1, keepdims=True)
            density = np.exp(logs.astype(np.float32).clip(-60))  # subnormal numbers are slow
            slabs.append(self._grid.marginals(density.reshape(-1, *self._grid.shape)))
        return {name: np.concatenate([slab[name] for slab in slabs])[None] for name in self._grid.axes}
