"""Picks onto a survey's traces, by line numbers or by map coordinates."""

import itertools
from collections.abc import Callable

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry, Region, describe_axis
from volinv.formats.horizon.interpolation import Nodes, triangulated
from volinv.formats.horizon.lattice import Lattice, find_lattice, fit_lattice, on_nodes
from volinv.formats.horizon.picks import Horizon, describe_area, line_numbers, map_points
from volinv.formats.horizon.reading import SECONDS_BELOW

#: Gives the map x and y of a region's traces, as `Seismic.coordinates` does.
Coordinates = Callable[[Region], tuple[np.ndarray, np.ndarray] | None]

_PATCHES, _PATCH = 5, 4  # a grid is fitted to 5 by 5 patches of 4 by 4 traces
# In trace spacings:
_ROUNDING = 0.1  # if every pick is this near a trace, they were made on the traces
_ON_TRACE = 0.01  # any one pick that is this near is on it
_ON_LINE = 0.5  # of a 2D line


def place_horizon(horizon: Horizon, geometry: Geometry, coordinates: Coordinates | None = None) -> np.ndarray:
    """Times in ms, float64 (*geometry.shape): linear between picks, and NaN in holes and beyond the picks.

    `coordinates`, such as `Seismic.coordinates`, is called only if the horizon lacks the survey's kind of numbers.
    """
    placed = place_map(horizon, geometry, coordinates)
    _check_times(horizon.url, placed[np.isfinite(placed)], geometry.time)
    return placed


def place_map(horizon: Horizon, geometry: Geometry, coordinates: Coordinates | None = None) -> np.ndarray:
    """As `place_horizon`, but the values need not look like times."""
    numbers, points = line_numbers(horizon), map_points(horizon)
    if tuple(numbers) == geometry.dims:
        placed = _by_numbers(horizon, np.column_stack(list(numbers.values())), geometry)
        if np.isnan(placed).all():
            raise _apart(horizon, _extent(numbers), _extent(geometry.axes), "both are of one survey")
    elif points is not None:
        placed = _by_map(horizon, points, geometry, coordinates or (lambda region: None))
    else:
        raise InputError(
            f"{horizon.url}: its picks are by {' and '.join(numbers)} but the seismic is by "
            f"{' and '.join(geometry.dims)}. Give the columns {', '.join(geometry.dims)}, time; or x, y, time."
        )
    return placed.reshape(geometry.shape)


def trace_numbers(geometry: Geometry, region: Region) -> np.ndarray:
    """The line numbers of a region's traces, (*region shape, dimensions)."""
    axes = (axis[part] for axis, part in zip(geometry.axes.values(), region, strict=True))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def _all_numbers(geometry: Geometry) -> np.ndarray:
    return trace_numbers(geometry, geometry.everywhere).reshape(-1, len(geometry.dims))


def _line_steps(geometry: Geometry) -> np.ndarray:
    return np.array([np.diff(axis).min() if len(axis) > 1 else 1 for axis in geometry.axes.values()])


def _by_numbers(horizon: Horizon, numbers: np.ndarray, geometry: Geometry) -> np.ndarray:
    nodes, targets = Nodes(numbers, horizon.time), _all_numbers(geometry)
    placed = nodes.at(targets)
    if not nodes.meshed and (rest := np.isnan(placed)).any():
        steps = _line_steps(geometry)
        placed[rest] = triangulated(horizon.url, numbers / steps, horizon.time, targets[rest] / steps, _ON_TRACE)
    return placed


def _by_map(horizon: Horizon, points: np.ndarray, geometry: Geometry, coordinates: Coordinates) -> np.ndarray:
    if survey := survey_lattice(geometry, coordinates):
        steps, traces = _line_steps(geometry), survey.points(_all_numbers(geometry))
        numbers = survey.nodes(points)
        if on_nodes(numbers, np.minimum(_ROUNDING * steps, 2 * _ROUNDING)):
            placed = _by_numbers(horizon, np.rint(numbers), geometry)
        else:
            placed = _over_area(horizon, points, traces, float((np.hypot(*survey.steps.T) * steps).min()))
    else:
        traces = located(coordinates, geometry.everywhere)
        known = np.isfinite(traces).all(axis=1)
        if not known.any() or (len(traces) > 1 and not np.ptp(traces[known], axis=0).any()):
            raise InputError(
                f"{horizon.url}: its picks are by map x and y, but the seismic has no map coordinates. "
                f"Export the horizon by {' and '.join(geometry.dims)}, or the seismic with coordinates."
            )
        gaps = np.hypot(*np.diff(traces[known], axis=0).T)
        spacing = float(np.median(gaps[gaps > 0])) if len(gaps) else 1.0
        along = _along_line(horizon, points, traces[known], spacing) if max(geometry.shape) == len(traces) else None
        placed = np.full(len(traces), np.nan)
        placed[known] = _over_area(horizon, points, traces[known], spacing) if along is None else along
    if np.isnan(placed).all():
        raise _apart(horizon, describe_area(points), describe_area(traces), "both have one projection and unit")
    return placed


def located(coordinates: Coordinates, region: Region) -> np.ndarray:
    """(traces, 2), NaN where a trace has none, which SEG-Y writes as zeros."""
    if (xy := coordinates(region)) is None:
        return np.full((1, 2), np.nan)
    points = np.stack(xy, axis=-1).reshape(-1, 2).astype(float)
    if np.abs(np.nan_to_num(points)).max() > 1e4 or not points.any():  # on a local grid, a trace may be the origin
        points[~points.any(axis=1)] = np.nan
    return points


def survey_lattice(geometry: Geometry, coordinates: Coordinates) -> Lattice | None:
    """From line numbers to the map, fitted to a sample of traces; None for a line, or if they fit no lattice."""
    if len(geometry.shape) == 1 or min(geometry.shape) == 1:
        return None
    starts = [np.unique(np.linspace(0, max(0, length - _PATCH), _PATCHES).astype(int)) for length in geometry.shape]
    parts = [
        [slice(i, min(i + _PATCH, n)) for i in axis.tolist()] for axis, n in zip(starts, geometry.shape, strict=True)
    ]
    for regions in list(itertools.product(*parts)), [geometry.everywhere]:  # a thin survey may slip between patches
        numbers, points = [], []
        for region in regions:
            found = located(coordinates, region)
            known = np.flatnonzero(np.isfinite(found).all(axis=1))
            numbers.append(trace_numbers(geometry, region).reshape(-1, 2)[known])
            points.append(found[known])
        nodes, xy = np.concatenate(numbers), np.concatenate(points)
        if sum(len(part) > 0 for part in points) >= min(_PATCHES, len(regions)) and (fit := fit_lattice(nodes, xy)):
            return fit if (np.abs(fit.nodes(xy) - nodes) <= 0.25 * _line_steps(geometry)).all() else None
    return None


def _over_area(horizon: Horizon, points: np.ndarray, traces: np.ndarray, spacing: float) -> np.ndarray:
    if lattice := find_lattice(points):
        nodes = Nodes(np.rint(lattice.nodes(points)), horizon.time)
        if nodes.meshed:
            slack = _ON_TRACE * np.minimum(spacing / np.hypot(*lattice.steps.T), 1)
            return nodes.at(lattice.nodes(traces), slack)
    return triangulated(horizon.url, points, horizon.time, traces, _ON_TRACE * spacing)


def _along_line(horizon: Horizon, points: np.ndarray, traces: np.ndarray, spacing: float) -> np.ndarray | None:
    """Interpolate by distance along a crooked line, if the picks were made on it; None if they cover an area."""
    from scipy.spatial import KDTree  # slow to import

    if len(traces) < 2:
        return None
    distance, nearest = KDTree(traces).query(points, distance_upper_bound=spacing)
    near = np.flatnonzero(np.isfinite(distance))
    nearest = nearest[near]
    heading = np.gradient(traces @ np.array([1, 1j]))[nearest]
    offset = (points[near] - traces[nearest]) @ np.array([1, 1j]) * np.exp(-1j * np.angle(heading))
    on_line = np.abs(offset.imag) <= _ON_LINE * spacing
    near, nearest, offset = near[on_line], nearest[on_line], offset[on_line]
    if not len(near):
        return None
    if len(near) < len(points):  # other lines' picks may be in the file, but they are not these picks' neighbours
        neighbours = KDTree(points, balanced_tree=False).query(points[near], k=min(3, len(points)))[1]
        if np.isin(neighbours, near).all(axis=1).mean() < 0.75 or np.std(offset.imag) > _ROUNDING * spacing:
            return None
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(traces, axis=0).T))]
    ahead = np.where(np.abs(offset.real) <= _ROUNDING * spacing, 0, offset.real)
    return Nodes((run[nearest] + ahead)[:, None], horizon.time[near]).at(run[:, None])


def _check_times(url: str, picks: np.ndarray, time: np.ndarray) -> None:
    if 0 < np.abs(picks).max() < SECONDS_BELOW and time[-1] > 10 * SECONDS_BELOW:
        advice = "They seem to be in seconds, though the header says ms: correct the one or the other."
    elif picks.min() < min(time[0], 0):
        advice = "Give times that are all positive downward, and -999.25 for a missing pick."
    elif picks.min() > 2 * time[-1] - time[0]:  # a shift in the job may bring a nearer one back
        advice = "Give two-way times in ms, in a column named `time_ms`."
    else:
        return
    raise InputError(
        f"{url}: its times run from {picks.min():g} to {picks.max():g}, and the seismic from {time[0]:g} to "
        f"{time[-1]:g} ms. {advice}"
    )


def _apart(horizon: Horizon, picks: str, traces: str, check: str) -> InputError:
    return InputError(
        f"{horizon.url}: no pick lies on the seismic. The horizon has {picks}; the seismic has {traces}. "
        f"Check the order of the columns, and that {check}."
    )


def _extent(numbers: dict[str, np.ndarray]) -> str:
    return " and ".join(f"{dim}s {describe_axis(np.unique(labels))}" for dim, labels in numbers.items())
