"""Linear interpolation that neither extrapolates nor fills holes. A NaN value is a hole, and so is a wide gap."""

import itertools

import numpy as np

from volinv.errors import InputError

_BATCH = 2**18  # targets at once
_REGULAR_GAP, _IRREGULAR_GAP = 1.5, 5.0  # times the median gap: the widest that is not a hole
_EMPTY_CIRCLE = 3.5  # times the median radius; random points leave a wider one in 1 triangle of 40 million
_MESHED = 0.1  # the share of picks with a whole cell beside them, below which they are scattered
_MAX_SCATTERED = 3_000_000


class Nodes:
    """Values at the crossings of lines, in one or two dimensions. Only the nodes that are given take memory."""

    def __init__(self, positions: np.ndarray, values: np.ndarray) -> None:
        """positions: (picks, dimensions); values: (picks,)."""
        self._lines = [np.unique(column) for column in positions.T]
        self._bridged = [_bridged(lines) for lines in self._lines]
        self._shape = tuple(len(lines) + 1 for lines in self._lines)
        cells = [np.searchsorted(lines, column) for lines, column in zip(self._lines, positions.T, strict=True)]
        self._keys, first = np.unique(np.ravel_multi_index(cells, self._shape), return_index=True)
        self._values = values[first]

    @property
    def meshed(self) -> bool:
        """Whether the nodes make cells, as scattered points and a net of picked lines do not."""
        cells = np.unravel_index(self._keys[:: 1 + len(self._keys) // 10_000], self._shape)
        corners = itertools.product(*(range(min(2, len(lines))) for lines in self._lines))
        given = [self._find([cell + step for cell, step in zip(cells, corner, strict=True)])[1] for corner in corners]
        return bool(np.all(given, axis=0).mean() >= _MESHED)

    def at(self, targets: np.ndarray, slack: float | np.ndarray = 0.0) -> np.ndarray:
        """Values at `targets` (n, dimensions). Within `slack` of a line is on it; all corners in use must be given."""
        slacks = np.broadcast_to(slack, len(self._lines))
        return np.concatenate([self._at(targets[i : i + _BATCH], slacks) for i in range(0, len(targets), _BATCH)])

    def _at(self, targets: np.ndarray, slacks: np.ndarray) -> np.ndarray:
        sides = [_sides(*axis) for axis in zip(self._lines, self._bridged, targets.T, slacks, strict=True)]
        total = np.zeros(len(targets))
        for corner in itertools.product(*sides):
            weight = np.prod([weight for _, weight in corner], axis=0)
            used = np.flatnonzero(weight)
            rows, given = self._find([cell[used] for cell, _ in corner])
            total[used] += weight[used] * np.where(given, self._values[rows], np.nan)
        return total

    def _find(self, cells: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        keys = np.ravel_multi_index(cells, self._shape)
        rows = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return rows, self._keys[rows] == keys


def _bridged(lines: np.ndarray) -> np.ndarray:
    """For each line, whether the next is near enough to interpolate towards."""
    gaps = np.diff(lines)
    if not len(gaps):
        return np.zeros(1, bool)
    usual = np.quantile(gaps, 0.5, method="lower")
    regular = np.mean(np.abs(gaps - usual) <= 0.1 * usual) >= 0.5
    return np.append(gaps <= usual * (_REGULAR_GAP if regular else _IRREGULAR_GAP), False)


def _sides(
    lines: np.ndarray, bridged: np.ndarray, targets: np.ndarray, slack: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The line before each target and the one after, each with its weight, which is NaN outside and in holes."""
    before = np.maximum(np.searchsorted(lines, targets + slack, "right") - 1, 0)
    beyond = targets - lines[before]
    share = np.where(bridged[before] & (beyond > 0), beyond / np.append(np.diff(lines), 1)[before], np.nan)
    share[np.abs(beyond) <= slack] = 0
    return [(before, 1 - share), (before + 1, share)]


def triangulated(url: str, points: np.ndarray, values: np.ndarray, targets: np.ndarray, slack: float) -> np.ndarray:
    """Values at `targets` (n, 2), linear in the Delaunay triangles of `points` (picks, 2).

    A triangle whose circumcircle, which holds no pick, is unusually wide spans a hole or a bay of the outline.
    A target within `slack` of a pick takes its value.
    """
    from scipy.spatial import Delaunay, KDTree, QhullError  # slow to import

    if len(points) > _MAX_SCATTERED:
        raise InputError(
            f"{url}: its {len(points):,} picks lie on no regular grid, and at most {_MAX_SCATTERED:,} such are "
            "interpolated. Export it as a grid, or by inline and crossline."
        )
    centre = np.median(points, axis=0)
    points, targets = points - centre, targets - centre
    placed = np.full(len(targets), np.nan)
    try:
        mesh = Delaunay(points)
    except QhullError:  # too few, or along one line
        pass
    else:
        corners = points[mesh.simplices] @ np.array([1, 1j])
        edges = corners - np.roll(corners, 1, axis=1)
        twice_area = np.abs((edges[:, 0].conj() * edges[:, 1]).imag)
        radius = np.abs(edges).prod(axis=1) / np.maximum(2 * twice_area, 1e-100)
        sound = np.append(radius <= _EMPTY_CIRCLE * np.quantile(radius, 0.5, method="lower"), False)
        triangles = mesh.find_simplex(targets)
        inside = np.flatnonzero(sound[triangles])
        spokes = corners[triangles[inside]] - (targets[inside] @ np.array([1, 1j]))[:, None]
        weights = np.abs((np.roll(spokes, 1, axis=1).conj() * np.roll(spokes, 2, axis=1)).imag)
        placed[inside] = (weights * values[mesh.simplices[triangles[inside]]]).sum(axis=1) / weights.sum(axis=1)
    distance, nearest = KDTree(points, balanced_tree=False).query(targets, distance_upper_bound=slack)
    on_pick = np.isfinite(distance)
    placed[on_pick] = values[nearest[on_pick]]
    return placed
