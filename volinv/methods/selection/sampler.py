"""Which moves the chains make, and for how long.

Chains start from independent draws at each site, cool slowly to the target and are then recorded. Thick beds are
slow to appear or vanish, since the seismic barely sees them. Cooling from a standard normal scatters the chains over
those alternatives, where cooling from the prior would send them all the same way and hide the error.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from volinv.methods.lanes.band import Band
from volinv.methods.lanes.random import streams
from volinv.methods.lanes.vector import LANES, lane_array
from volinv.methods.selection.kernel import Chains, Flips, Plan, Target, run_chains

Intervals = Sequence[tuple[float, float]]

_PATCH = 8  # samples: a longer patch fits more flips, but makes each move dearer
_SCATTER = 4  # sweeps that forget the common starting point


class AuxiliarySampler:
    """Draws from `exp(h'v - v'Qv / 2)` on the selection sets, for one `precision` Q and any number of `h`.

    Each chain cools for `cooling` sweeps, then runs for `recording` sweeps, of which `draws` are kept.
    """

    def __init__(
        self, precision: Band, sets: Sequence[Intervals], cooling: int, recording: int, draws: int, seed: int
    ) -> None:
        intervals = np.full((len(sets), max(map(len, sets)), 2), np.inf, np.float32)
        for kind, given in enumerate(sets):
            intervals[kind, : len(given)] = given
        self.target = Target(precision, precision.diagonals(_PATCH * len(sets)), intervals)
        self.flips, shares = _flips(sets)
        self.draws = draws
        self._start = np.resize([np.clip(0, *given[0]) for given in sets], precision.rows)

        beta = np.r_[np.zeros(_SCATTER), np.geomspace(self._warmest(sets), 1, cooling), np.ones(recording)]
        keep = np.zeros(len(beta), bool)
        keep[len(beta) - 1 - np.arange(draws) * recording // draws] = True
        generator = np.random.default_rng(seed)
        gapped = sum(len(given) > 1 for given in sets)
        tries = generator.choice(len(shares), (len(beta), gapped + 1 if gapped else 0), p=shares / shares.sum())
        self.plan = Plan(_PATCH, beta.astype(np.float32), generator.integers(_PATCH, size=len(beta)), keep, tries)

    def _warmest(self, sets: Sequence[Intervals]) -> float:
        """The weight at which one site still crosses the widest gap now and then."""
        near = self.target.near
        stiffness = near[:, near.shape[1] // 2].reshape(-1, len(sets)).max(axis=0)
        gaps = np.array([max((high - low for low, high in _gaps(given)), default=0) for given in sets])
        return min(0.5, 8 / np.max(stiffness * (gaps + 0.5) ** 2 / 2))

    def sample(self, pull: np.ndarray, keys: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        """One chain for each row of `pull` (up to LANES, sites) and its uint64 key; returns (draws, sites, LANES).

        Chains that are given a `start` skip the cooling.
        """
        sites, span = pull.shape[1], _PATCH * len(self.target.intervals)
        random = streams(np.resize(keys, LANES))
        chains = Chains(lane_array(sites), lane_array(sites), random, lane_array(span), lane_array(span))
        chains.pull[:, : len(pull)] = pull.T
        chains.state[:] = self._start[:, None]
        plan = self.plan
        if start is not None:
            chains.state[:, : len(start)] = start.T
            plan = plan._replace(beta=np.ones_like(plan.beta))
        kept = lane_array(self.draws, sites)
        run_chains(self.target, self.flips, plan, chains, kept)
        return kept


def _gaps(intervals: Intervals) -> list[tuple[float, float]]:
    return [(intervals[k][1], intervals[k + 1][0]) for k in range(len(intervals) - 1)]


def _beds(sets: Sequence[Intervals]) -> Iterator[tuple[tuple[int, ...], int, float]]:
    """The properties, the thickness in samples and the share of each kind of flip.

    A run in one property moves a bed or reshapes it in ways that the wavelet hides. Several properties at once
    move a bed's end past the prior's cross-correlations, or trade one property for another.
    """
    gapped = tuple(kind for kind, given in enumerate(sets) if len(given) > 1)
    for kind in gapped:
        yield from (((kind,), thickness, 1.0) for thickness in (2, 3, 4, 5))
    groups = list(combinations(gapped, 2)) + ([gapped] if len(gapped) > 2 else [])
    for group in groups:
        for thickness, share in ((1, 2.0), (2, 0.5), (3, 0.5)):
            yield group, thickness, share * len(gapped) / len(groups)


def _flips(sets: Sequence[Intervals]) -> tuple[Flips, np.ndarray]:
    # Beside the middle of each gap, a mirror may lie midway between two intervals that are not neighbours.
    mirrors = [[upper[0] + lower[1] for lower, upper in combinations(given, 2)] for given in sets]
    rows = [
        (
            [(sample, kind, mirrors[kind][k % len(mirrors[kind])]) for sample in range(thickness) for kind in kinds],
            share,
        )
        for kinds, thickness, share in _beds(sets)
        for k in range(max(len(mirrors[kind]) for kind in kinds))
    ] or [([(0, 0, 0.0)], 1.0)]
    table = np.zeros((3, len(rows), max(len(sites) for sites, _ in rows)))
    for index, (sites, _) in enumerate(rows):
        table[:, index, : len(sites)] = np.transpose(sites)
    sample, kind = table[:2].astype(np.int64)
    size = np.array([len(sites) for sites, _ in rows])
    return Flips(sample * len(sets) + kind, size, kind, table[2].astype(np.float32)), np.array([s for _, s in rows])
