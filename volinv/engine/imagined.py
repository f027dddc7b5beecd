"""A grid for a job whose stacks do not exist."""

import math

import numpy as np

from volinv.engine.windows import edge_times
from volinv.errors import InputError
from volinv.formats.geometry import Geometry
from volinv.formats.horizon import Horizon, read_map
from volinv.formats.seismic import open_source
from volinv.job import Job
from volinv.methods.settings import Map

_FIRST_LINES = {"inline": 100, "crossline": 200}
_DEFAULT_LINES = 16
_ANY_TIME = np.array([0.0, 20_000.0])


def imagine_grid(job: Job, dt: float, shape: tuple[int, int] | None = None) -> Geometry:
    """A grid of `shape` (inlines, crosslines) whose samples, `dt` ms apart, just hold the job's windows.

    With cubes it is their grid, and with horizons or maps it lies in their middle. Without a shape, any will do.
    """
    if not 0 < dt < math.inf:
        raise InputError(f"the sample interval must be above 0 ms, not {dt:g}")
    if cubes := job.method.cubes():
        return _cube_grid(cubes[0].path, dt, shape)
    window = job.window_for(job.acquisition(dt))
    if maps := [one for one in (window.top, window.base, *job.method.maps()) if isinstance(one, Map)]:
        axes = _horizon_axes(read_map(maps[0].horizon), shape)
    else:
        lengths = shape or (_DEFAULT_LINES, _DEFAULT_LINES)
        axes = {dim: first + np.arange(n) for (dim, first), n in zip(_FIRST_LINES.items(), lengths, strict=True)}
    top, base = edge_times(window, Geometry(axes, _ANY_TIME))
    first, last = math.ceil(np.nanmin(top) / dt - 1e-6), math.floor(np.nanmax(base) / dt + 1e-6)
    if last <= first:
        raise InputError(f"the window holds fewer than two samples {dt:g} ms apart: give a smaller sample interval")
    if last - first >= 2**16 - 1:
        raise InputError(f"the window holds {last - first + 1:,} samples {dt:g} ms apart: give the interval in ms")
    return Geometry(axes, dt * np.arange(first, last + 1, dtype=float))


def _cube_grid(path: str, dt: float, shape: tuple[int, int] | None) -> Geometry:
    geometry = open_source(path).geometry
    inlines, crosslines = (1, *geometry.shape)[-2:]
    if shape and (shape != (inlines, crosslines) or not math.isclose(dt, geometry.dt)):
        raise InputError(
            f"the stacks must share the grid of the cube {path}: "
            f"ask for {inlines} inlines and {crosslines} crosslines at {geometry.dt:g} ms"
        )
    return geometry


def _horizon_axes(horizon: Horizon, shape: tuple[int, int] | None) -> dict[str, np.ndarray]:
    axes = {}
    for dim, labels in horizon.positions.items():
        axes[dim] = np.arange(labels.min(), labels.max() + 1, np.gcd.reduce(labels - labels.min()) or 1)
    if shape is None:
        return axes
    inlines, crosslines = (1, *map(len, axes.values()))[-2:]
    if shape[0] > inlines or shape[1] > crosslines:
        raise InputError(
            f"the horizon {horizon.url} covers {inlines} inlines and {crosslines} crosslines: "
            "ask for no more than that, or give a constant in its place"
        )
    lengths = shape[-len(axes) :]
    return {dim: axis[(len(axis) - n) // 2 :][:n] for (dim, axis), n in zip(axes.items(), lengths, strict=True)}
