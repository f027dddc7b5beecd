"""A grid for a job whose stacks do not exist."""

import math
from dataclasses import dataclass, replace

import numpy as np

from volinv.engine.windows import edge_times
from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region
from volinv.formats.horizon import Horizon, read_map
from volinv.formats.horizon.lattice import Lattice, fit_lattice
from volinv.formats.horizon.picks import line_numbers, map_points
from volinv.formats.horizon.placing import trace_numbers
from volinv.formats.seismic import Seismic, open_source
from volinv.job import Job
from volinv.methods.settings import Map

_FIRST_LINES = {"inline": 100, "crossline": 200}
_DEFAULT_LINES = 16
_ANY_TIME = np.array([0.0, 20_000.0])
_ORIGIN = np.array([450_000.0, 6_500_000.0])  # m
_BIN = 25.0  # m
_MAX_TRACES = 25_000_000  # of a grid that only a horizon's line numbers imply
_MAX_MAP_LINES = 500  # of a grid that is laid over a horizon's x and y


@dataclass(frozen=True)
class Imagined:
    """A grid, and its place on the map: that of `cube`, or else `lattice`, or else an arbitrary one."""

    geometry: Geometry
    lattice: Lattice | None = None
    cube: Seismic | None = None

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray]:
        """Map x and y, each (*region shape)."""
        if self.cube and (xy := self.cube.coordinates(region)):
            return np.nan_to_num(xy[0]), np.nan_to_num(xy[1])
        if self.lattice:
            points = self.lattice.points(trace_numbers(self.geometry, region))
            return points[..., 0], points[..., 1]
        *rows, columns = np.meshgrid(*(np.arange(part.start, part.stop) for part in region), indexing="ij")
        return _ORIGIN[0] + _BIN * columns, _ORIGIN[1] + _BIN * (rows[0] if rows else 0 * columns)


def imagine_grid(job: Job, dt: float, shape: tuple[int, int] | None = None) -> Imagined:
    """A grid of `shape` (inlines, crosslines) whose samples, `dt` ms apart, just hold the job's windows.

    With cubes it is their grid, and with horizons or maps it lies in their middle. Without a shape, any will do.
    """
    if not 0 < dt < math.inf:
        raise InputError(f"the sample interval must be above 0 ms, not {dt:g}")
    if cubes := job.method.cubes():
        return _cube_grid(cubes[0].path, dt, shape)
    window = job.window_for(job.acquisition(dt))
    if maps := [one for one in (window.top, window.base, *job.method.maps()) if isinstance(one, Map)]:
        grid = _horizon_grid([read_map(path) for path in dict.fromkeys(one.horizon for one in maps)], shape)
    else:
        grid = Imagined(_numbered(shape or (_DEFAULT_LINES, _DEFAULT_LINES)))
    top, base = edge_times(window, grid.geometry, grid.coordinates)
    first, last = math.ceil(np.nanmin(top) / dt - 1e-6), math.floor(np.nanmax(base) / dt + 1e-6)
    if last <= first:
        raise InputError(f"the window holds fewer than two samples {dt:g} ms apart: give a smaller sample interval")
    if last - first >= 2**16 - 1:
        raise InputError(f"the window holds {last - first + 1:,} samples {dt:g} ms apart: give the interval in ms")
    return replace(grid, geometry=Geometry(grid.geometry.axes, dt * np.arange(first, last + 1, dtype=float)))


def _cube_grid(path: str, dt: float, shape: tuple[int, int] | None) -> Imagined:
    cube = open_source(path)
    geometry = cube.geometry
    inlines, crosslines = (1, *geometry.shape)[-2:]
    if shape and (shape != (inlines, crosslines) or not math.isclose(dt, geometry.dt)):
        raise InputError(
            f"the stacks must share the grid of the cube {path}: "
            f"ask for {inlines} inlines and {crosslines} crosslines at {geometry.dt:g} ms"
        )
    return Imagined(geometry, cube=cube)


def _numbered(shape: tuple[int, ...]) -> Geometry:
    axes = {dim: first + np.arange(n) for (dim, first), n in zip(_FIRST_LINES.items(), shape, strict=True)}
    return Geometry(axes, _ANY_TIME)


def _horizon_grid(horizons: list[Horizon], shape: tuple[int, int] | None) -> Imagined:
    """On the lines of the first horizon that has them, or else over the first one's area."""
    horizon = next(filter(line_numbers, horizons), horizons[0])
    numbers, points = line_numbers(horizon), map_points(horizon)
    if points is not None and not numbers:
        return _map_grid(points[np.isfinite(horizon.time)], shape)
    located = points is not None and len(numbers) == 2
    lattice = fit_lattice(np.column_stack(list(numbers.values())), np.asarray(points)) if located else None
    if lattice is None and (mapped := [one.url for one in horizons if not line_numbers(one)]):
        raise InputError(
            f"{mapped[0]} is by map x and y and {horizon.url} by line numbers, and only the stacks can relate the "
            "two: export both in one way"
        )
    return Imagined(Geometry(_horizon_axes(horizon, shape), _ANY_TIME), lattice)


def _map_grid(points: np.ndarray, shape: tuple[int, int] | None) -> Imagined:
    """Inlines run east, in the middle of `points`; bins shrink to fit `shape` in, or grow to keep the grid small."""
    low, high = points.min(axis=0), points.max(axis=0)
    extent = (high - low)[::-1]
    lengths = np.array(shape or np.clip(extent // _BIN + 1, 2, _MAX_MAP_LINES), int)
    widest = extent / np.maximum(lengths - 1, 1)
    north, east = np.maximum(np.minimum(widest, _BIN) if shape else widest, 0.1)
    steps = np.array([[0, north], [east, 0]])
    middle = np.array(list(_FIRST_LINES.values())) + (lengths - 1) / 2
    return Imagined(_numbered(tuple(lengths)), Lattice((low + high) / 2 - middle @ steps, steps))


def _horizon_axes(horizon: Horizon, shape: tuple[int, int] | None) -> dict[str, np.ndarray]:
    axes = {}
    for dim, labels in line_numbers(horizon).items():
        axes[dim] = range(labels.min(), labels.max() + 1, np.gcd.reduce(labels - labels.min()) or 1)
    if shape is None:
        if (traces := math.prod(map(len, axes.values()))) > _MAX_TRACES:
            raise InputError(
                f"the line numbers of {horizon.url} imply {traces:,} traces, and without stacks at most "
                f"{_MAX_TRACES:,} are checked: look for a stray number in it, or name the stacks"
            )
        return {dim: np.array(axis) for dim, axis in axes.items()}
    inlines, crosslines = (1, *map(len, axes.values()))[-2:]
    if shape[0] > inlines or shape[1] > crosslines:
        raise InputError(
            f"the horizon {horizon.url} covers {inlines} inlines and {crosslines} crosslines: "
            "ask for no more than that, or give a constant in its place"
        )
    lengths = shape[-len(axes) :]
    return {
        dim: np.array(axis[(len(axis) - n) // 2 :][:n]) for (dim, axis), n in zip(axes.items(), lengths, strict=True)
    }
