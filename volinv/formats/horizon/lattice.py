"""Affine maps between numbered nodes and the map."""

from dataclasses import dataclass

import numpy as np

_SEEDS = 7
_SAMPLE = 2000  # points that a fit needs at most
_OFF_NODE = 0.15  # of a step, which covers coordinates rounded to metres


@dataclass(frozen=True)
class Lattice:
    """Node (i, j) lies at `origin + (i, j) @ steps`. origin: (2,); steps: (2, 2)."""

    origin: np.ndarray
    steps: np.ndarray

    def points(self, nodes: np.ndarray) -> np.ndarray:
        """Map x and y of `nodes` (..., 2)."""
        return self.origin + nodes @ self.steps

    def nodes(self, points: np.ndarray) -> np.ndarray:
        """The fractional node numbers of `points` (..., 2)."""
        return (points - self.origin) @ np.linalg.inv(self.steps)


def fit_lattice(nodes: np.ndarray, points: np.ndarray) -> Lattice | None:
    """The least-squares lattice through `points` at `nodes`, both (n, 2); None if either lie along one line."""
    if len(nodes) < 3:
        return None
    centre, middle = nodes.mean(axis=0), points.mean(axis=0)
    steps, _, rank, _ = np.linalg.lstsq(nodes - centre, points - middle, rcond=1e-9)
    if rank < 2 or not abs(np.linalg.det(steps)) > 1e-4 * np.square(steps).sum():
        return None
    return Lattice(middle - centre @ steps, steps)


def find_lattice(points: np.ndarray) -> Lattice | None:
    """The lattice, at any angle and with any holes, on whose nodes all of `points` (n, 2) lie, if there is one."""
    for seed in points[(len(points) * (np.arange(_SEEDS) + 0.618) / _SEEDS).astype(int)]:  # one may border a hole
        if (lattice := _grow(points, seed)) and on_nodes(lattice.nodes(points)):
            return lattice
    return None


def on_nodes(nodes: np.ndarray, slack: float | np.ndarray = _OFF_NODE) -> bool:
    """Whether all fractional node numbers are whole but for rounding."""
    return bool((np.abs(nodes - np.rint(nodes)) <= slack).all())


def _grow(points: np.ndarray, seed: np.ndarray) -> Lattice | None:
    """Take the steps to the seed's neighbours, and refine them over ever wider circles so that no count slips."""
    offsets = points - seed
    distance = np.hypot(*offsets.T)
    first = offsets[np.where(distance > 0, distance, np.inf).argmin()]
    aside = np.abs(offsets @ [first[1], -first[0]]) > 0.5 * distance * np.hypot(*first)
    if not aside.any():
        return None
    second = np.where(aside, distance, np.inf).argmin()
    lattice: Lattice | None = Lattice(seed, np.array([first, offsets[second]]))
    radius, farthest = distance[second], distance.max()
    while lattice and radius < 2 * farthest:
        near = np.flatnonzero(distance <= 1.5 * radius)
        sample = points[near[:: 1 + len(near) // _SAMPLE]]
        nodes = lattice.nodes(sample)
        if not on_nodes(nodes, 0.4):
            return None
        lattice, radius = fit_lattice(np.rint(nodes), sample), 2 * radius
    return lattice
