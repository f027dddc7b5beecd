"""The traces that a well's path passes."""

import numpy as np

from volinv.errors import InputError
from volinv.formats.geometry import Geometry, describe_axis
from volinv.formats.horizon import Coordinates
from volinv.formats.horizon.placing import located, survey_lattice
from volinv.job.wells import Wellhead

_OFF_LINE = 500.0  # m from a 2D line, beyond which a well tells nothing of it


def path_cells(
    head: Wellhead, offsets: np.ndarray, geometry: Geometry, coordinates: Coordinates
) -> tuple[np.ndarray, list[str]]:
    """The nearest trace's position (points, dimensions), -1 off the survey, for `offsets` east and north; and notes."""
    given, reach = head.given, float(np.hypot(*offsets.T).max())
    numbers = None if head.x is not None else _numbers(given, geometry)
    if numbers is not None and reach == 0:
        return _nearest(np.tile(numbers, (len(offsets), 1)), geometry), []
    if lattice := survey_lattice(geometry, coordinates):
        start = np.array([head.x, head.y]) if numbers is None else lattice.points(numbers)
        return _nearest(lattice.nodes(start + offsets), geometry), []

    traces = located(coordinates, geometry.everywhere)
    known = np.flatnonzero(np.isfinite(traces).all(axis=1))
    if numbers is None:
        if not len(known):
            raise InputError(
                f"the seismic has no map coordinates: give its `location` by {' and '.join(geometry.dims)}"
            )
        start = np.array([head.x, head.y])
    else:
        cell = _nearest(numbers[None], geometry)
        if np.prod(geometry.shape) == 1 or cell.min() < 0:  # a lone trace was taken along the well already
            return np.repeat(cell, len(offsets), axis=0), []
        if (first := np.ravel_multi_index(tuple(cell[0]), geometry.shape)) not in known or len(known) < 2:
            note = f"the seismic has no map coordinates, so one trace serves for a path that strays {reach:.0f} m"
            return np.repeat(cell, len(offsets), axis=0), [note]
        start = traces[first]

    from scipy.spatial import KDTree

    distances, nearest = KDTree(traces[known]).query(start + offsets)
    cells = np.column_stack(np.unravel_index(known[nearest], geometry.shape))
    cells[distances > _OFF_LINE] = -1
    return cells, [f"its logs lie {distances.min():.0f} to {distances.max():.0f} m from the nearest trace"]


def _numbers(given: dict[str, float], geometry: Geometry) -> np.ndarray:
    if set(given) != set(geometry.dims):
        raise InputError(f"the seismic is by {' and '.join(geometry.dims)}: give its `location` so, or by x and y")
    numbers = np.array([given[dim] for dim in geometry.dims])
    if len(geometry.dims) == 1 and _nearest(numbers[None], geometry).min() < 0:
        raise InputError(f"there is no trace {numbers[0]:g}: the line has {describe_axis(geometry.axes['trace'])}")
    return numbers


def _nearest(numbers: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Positions of the lines nearest to fractional line `numbers`, or -1 beyond a step past the outermost."""
    cells, off = [], np.zeros(len(numbers), bool)
    for wanted, axis in zip(numbers.T, geometry.axes.values(), strict=True):
        cells.append(np.rint(np.interp(wanted, axis, np.arange(len(axis)))).astype(int))
        off |= np.abs(wanted - axis[cells[-1]]) > np.diff(axis).max(initial=1) - 1e-6
    return np.where(off[:, None], -1, np.column_stack(cells))
