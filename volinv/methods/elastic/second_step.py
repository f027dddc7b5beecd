"""From each sample's elastic posterior to porosity and saturation on a grid (Apeland, section 6.3.2).

The posterior `N(u, P)` of the anomaly `x` already holds the elastic prior `N(0, C)`, and the grid has a prior of its
own. So only their ratio is kept: `exp(s'x - x'Lx / 2)`, with `s = P^-1 u` and `L = P^-1 - C^-1`. Integrating over the
rock physics' residual, of covariance `R`, multiplies both `s` and `L` by `(I + L R)^-1`.
"""

import numpy as np

from volinv.errors import InputError
from volinv.methods.grid import Grid, GridSummary
from volinv.methods.protocol import Variable
from volinv.methods.rock_physics import RockPhysics, SaturatedRock
from volinv.methods.settings import Request
from volinv.methods.summary import WORDS
from volinv.methods.sums import BULK_HYDROCARBON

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
        self._grid, self._prior, self._summary = grid, prior, GridSummary(grid, request, cube=True)
        # Volumes need these, whatever the request.
        self.outputs = self._summary.outputs | {
            "porosity_mean": Variable(f"porosity, {WORDS['mean']}", "1"),
            **{
                f"bulk_hydrocarbon_{key}": Variable(f"{BULK_HYDROCARBON}, {WORDS[key]}", "1") for key in ("mean", "std")
            },
        }
        pores, water = grid.axes.values()
        porosity, saturation = ((axis.edges[1:] + axis.edges[:-1]) / 2 for axis in (pores, water))
        self._by_porosity = pores.shares * porosity ** np.arange(3)[:, None]
        self._by_saturation = (water.shares * (1 - saturation) ** np.arange(3)[:, None]).astype(np.float32)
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
            sums = self._marginals(np.hstack([pull, information.reshape(-1, 9)]))
            traces.append(self._volumes(sums) | self._summary(sums))
        return {name: np.concatenate([trace[name] for trace in traces]) for name in traces[0]}

    def _volumes(self, sums: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        mass = (sums["porosity"] * self._by_porosity[0]).sum(axis=-1)
        porosity, mean, square = (
            (sums[name] * self._by_porosity[power]).sum(axis=-1) / mass
            for name, power in (("porosity", 1), ("first", 1), ("second", 2))
        )
        std = np.sqrt(np.maximum(square - mean**2, 0))
        values = {"porosity_mean": porosity, "bulk_hydrocarbon_mean": mean, "bulk_hydrocarbon_std": std}
        return {name: value.astype(np.float32) for name, value in values.items()}

    def _marginals(self, coefficients: np.ndarray) -> dict[str, np.ndarray]:
        """(1, samples, nodes) for each property, from one trace's `coefficients` (samples, features).

        Also, at each porosity, the `first` and `second` moments of hydrocarbon saturation, times the density.
        """
        step, slabs = max(1, _SLAB // self._grid.size), []
        for first in range(0, len(coefficients), step):
            logs = coefficients[first : first + step] @ self._features
            logs -= logs.max(axis=1, keepdims=True)
            density = np.exp(logs.astype(np.float32).clip(-60))  # subnormal numbers are slow
            density = density.reshape(-1, *self._grid.shape)
            moments = (np.einsum("npw,w->np", density, weights) for weights in self._by_saturation)
            slabs.append(dict(zip(("porosity", "first", "second"), moments, strict=True)))
            slabs[-1]["water_saturation"] = np.einsum("npw,p->nw", density, self._by_porosity[0].astype(np.float32))
        return {name: np.concatenate([slab[name] for slab in slabs])[None] for name in slabs[0]}
