"""The modes of every fluid combination, and the mixture of Gaussians that stands in for the posterior."""

from typing import NamedTuple

import numpy as np

from volinv.methods.layers.descent import descend, scan
from volinv.methods.layers.earth import CONTACT, DEPTH, TOP, Plan
from volinv.methods.layers.evaluate import energies
from volinv.methods.layers.likelihood import Case

_STARTS = 6  # dispersed ones at an effort of 1, for the likeliest combination; the others also begin at its modes
_MOST_MODES = 8  # for each combination
_NEGLIGIBLE = 12.0  # in log evidence, below the best mode's


class Modes(NamedTuple):
    """Gaussians `N(centre, (root' root)^-1)` in `z`, each within one fluid combination.

    combination, energy: (modes,). centre: (modes, d). root: (modes, d, d), upper triangular.
    """

    combination: np.ndarray
    centre: np.ndarray
    root: np.ndarray
    energy: np.ndarray

    @property
    def log_scale(self) -> np.ndarray:
        """`ln det root`."""
        return np.log(np.diagonal(self.root, axis1=1, axis2=2)).sum(axis=1)

    @property
    def log_evidence(self) -> np.ndarray:
        """Laplace's estimate of each one's mass, without the likelihood's constant (the paper's equation 102)."""
        return -self.energy - self.log_scale

    @property
    def shares(self) -> np.ndarray:
        """Each one's share of the evidence."""
        weights = np.exp(self.log_evidence - self.log_evidence.max())
        return weights / weights.sum()

    def pick(self, chosen: np.ndarray | list[int]) -> "Modes":
        """Some of the modes."""
        return Modes(*(values[chosen] for values in self))

    def draw(self, generator: np.random.Generator, shares: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """`z` (count, d) and the combinations (count,), from the mixture."""
        chosen = generator.choice(len(shares), count, p=shares)
        z = generator.standard_normal((count, self.centre.shape[1]))
        for mode in np.unique(chosen):
            z[chosen == mode] = self.centre[mode] + z[chosen == mode] @ np.linalg.inv(self.root[mode]).T
        return z, self.combination[chosen]


def time_indices(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the uncertain times, from the top down, and their places in `z`."""
    rows, columns, indices = plan.uncertain.T
    own = (columns == TOP) & (plan.std[rows, TOP] > 0) & plan.active[rows]
    return rows[own], indices[own]


def find_modes(case: Case, size: int, effort: float, generator: np.random.Generator) -> Modes:
    """Descend, in every combination, from the prior's mean, from pinched-out layers and from dispersed times."""
    plan = case.plan
    rows, times = time_indices(plan)
    count, fixed = len(plan.log_chance), np.vstack([np.zeros(size), *_pinched(plan, size)])
    widest = plan.std[rows, TOP].max(initial=0) / case.survey.dt
    grid = np.linspace(-3, 3, int(np.clip(6 * widest, 7, 121)))
    if plan.in_unit.any():  # a contact's reflection moves with these depths, and has loops of its own
        _, columns, indices = plan.uncertain.T
        times = np.r_[times, np.unique(indices[(columns == DEPTH) | (columns >= CONTACT)])]
        grid, effort = np.linspace(-3, 3, max(len(grid), 41)), 25 * effort  # five times the starts
    found = None
    for rank, combination in enumerate(np.argsort(-plan.log_chance, kind="stable")):
        dispersed = np.zeros((int(np.ceil(_STARTS * np.sqrt(effort) * (1 if rank == 0 else 0.5))), size))
        dispersed[:, times] = generator.standard_normal((len(dispersed), len(times)))
        # Half go by way of a coarse search over each time, which finds the best loop; the rest find other loops.
        half = dispersed[::2].copy()
        turns = generator.permuted(np.tile(times, (len(half), 2)), axis=1)
        scan(case, half, np.full(len(half), combination), turns, grid)
        known = found.centre[np.argsort(-found.log_evidence)[:2]] if found else fixed[:0]
        starts = np.vstack([fixed if rank == 0 or count <= 4 else fixed[:1], half, dispersed[1::2], known])
        found = extend(found, case, starts, np.full(len(starts), combination))
    if not found or not len(found.energy):  # perhaps the prior's mean is unphysical
        starts, combinations = generator.standard_normal((2000, size)), generator.integers(count, size=2000)
        best = np.argsort(energies(case, starts, combinations))[:8]
        found = extend(None, case, starts[best], combinations[best])
    return found


def extend(known: Modes | None, case: Case, starts: np.ndarray, combinations: np.ndarray) -> Modes:
    """The distinct modes that matter, among those `known` and those that `starts` descend to."""
    starts = starts.copy()
    lowest, roots = descend(case, starts, combinations)
    modes = Modes(combinations, starts, roots, lowest).pick(np.isfinite(lowest))
    if known:
        modes = Modes(*map(np.concatenate, zip(known, modes, strict=True)))
    evidence = modes.log_evidence
    kept: dict[int, list[int]] = {}
    for index in np.argsort(modes.energy):
        own = kept.setdefault(modes.combination[index], [])
        if (
            evidence[index] < evidence.max() - _NEGLIGIBLE
            and modes.energy[index] > modes.energy.min() + _NEGLIGIBLE / 2
        ):
            continue
        distances = np.einsum("mij,mj->mi", modes.root[own], modes.centre[index] - modes.centre[own])
        if len(own) < _MOST_MODES and np.all(np.sum(distances**2, axis=1) > 4):
            own.append(index)
    return modes.pick([index for own in kept.values() for index in own])


def _pinched(plan: Plan, size: int) -> list[np.ndarray]:
    """A start for each layer that may well pinch out, with its top and base just crossed (appendix 3)."""
    places = dict(zip(*time_indices(plan), strict=True))
    edges, starts = np.flatnonzero(plan.active), []
    for pair in np.transpose([edges[:-1], edges[1:]]):
        mean, std = plan.mean[pair, TOP], plan.std[pair, TOP]
        if std.any() and np.hypot(*std) > (mean[1] - mean[0]) / 2:
            starts.append(np.zeros(size))
            for edge, sign in zip(pair, (1, -1), strict=True):
                if edge in places:
                    starts[-1][places[edge]] = sign * (max(mean[1] - mean[0], 0) / std.sum() + 0.02)
    return starts
