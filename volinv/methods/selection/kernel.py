"""Markov chains on the truncated Gaussian `exp(h'v - v'Qv / 2)`, one chain in each SIMD lane.

A sweep walks down the trace in patches of a few samples. The gradient `g = h - Qv` is computed once for a patch, as a
small matrix product, and then kept up to date within it, so that each further move there is cheap. There are two:

- a site is redrawn by slice sampling, which is exact for any union of intervals, however far out in the tails;
- a group of sites is reflected about the middle of a gap in the selection set, and accepted by Metropolis.

At a weight `beta` below 1 the target is `beta` times that log density plus `1 - beta` times a standard normal one.
"""

from typing import Any, NamedTuple

import numpy as np

from volinv.jit import inline, kernel
from volinv.methods.lanes.band import TILE, Band, tile_product
from volinv.methods.lanes.random import log_uniform, uniform
from volinv.methods.lanes.vector import any_lane, fma, full, load, maximum, minimum, sqrt, store, where


class Target(NamedTuple):
    """What all lanes share. Site `i` belongs to the selected property `i % properties`.

    near: (sites, 2 reach + 1) the diagonals of `precision` that a patch can span.
    intervals: (properties, most, 2) the selection sets, rising; one with fewer intervals ends in empty ones.
    """

    precision: Band
    near: np.ndarray
    intervals: np.ndarray


class Flips(NamedTuple):
    """Groups of sites to reflect, wherever they fit into a patch.

    sites: (flips, most) rising offsets from a sample's first site. size: (flips,) how many are used.
    kind, mirror: (flips, most) each site's property, and twice the point about which it is reflected.
    """

    sites: np.ndarray
    size: np.ndarray
    kind: np.ndarray
    mirror: np.ndarray


class Plan(NamedTuple):
    """The moves of each sweep, which are fixed beforehand and so can be shared by all lanes.

    beta, offset, keep: (sweeps,) the weight; how many samples above the trace the first patch starts; whether to keep
    the state afterwards. flips: (sweeps, tries) which flips follow the site updates in each patch.
    """

    patch: int
    beta: np.ndarray
    offset: np.ndarray
    keep: np.ndarray
    flips: np.ndarray


class Chains(NamedTuple):
    """The lanes' own arrays: `pull` is `h` and `state` is `v`, (sites, LANES); the last two are scratch."""

    pull: np.ndarray
    state: np.ndarray
    random: np.ndarray
    gradient: np.ndarray
    step: np.ndarray


@kernel
def run_chains(target: Target, flips: Flips, plan: Plan, chains: Chains, kept: np.ndarray) -> None:
    """Advance the chains, copying states to `kept` (draws, sites, LANES)."""
    sites, properties = len(chains.state), len(target.intervals)
    span = plan.patch * properties
    draw = 0
    for sweep in range(len(plan.beta)):
        beta = plan.beta[sweep]
        for top in range(-plan.offset[sweep] * properties, sites, span):
            patch = max(top, 0), min(top + span, sites)
            _compute_gradient(target.precision, chains, patch)
            _update_sites(target, chains, patch, beta)
            for attempt in range(plan.flips.shape[1]):
                _reflect(target, flips, plan.flips[sweep, attempt], chains, patch, beta)
        if plan.keep[sweep]:
            for site in range(sites):
                store(kept, draw * sites + site, load(chains.state, site))
            draw += 1


@inline
def _compute_gradient(precision: Band, chains: Chains, patch: tuple[int, int]) -> None:
    for tile in range(patch[0] // TILE, (patch[1] + TILE - 1) // TILE):
        rows = tile_product(precision, tile, chains.state)
        for row in range(TILE):
            site = tile * TILE + row
            if patch[0] <= site < patch[1]:
                store(chains.gradient, site - patch[0], load(chains.pull, site) - rows[row])


@inline
def _move(near: np.ndarray, chains: Chains, patch: tuple[int, int], site: int, change: Any) -> None:
    """Bring the patch's gradient up to date with a `change` at one site."""
    column = near.shape[1] // 2 + patch[0] - site
    fall = 0 - change
    for row in range(patch[1] - patch[0]):
        entry = near[np.uint64(site), np.uint64(column + row)]  # unsigned, so that numba does not test for wrap-around
        store(chains.gradient, row, fma(fall, entry, load(chains.gradient, row)))


@inline
def _update_sites(target: Target, chains: Chains, patch: tuple[int, int], beta: float) -> None:
    """Draw a level under each site's conditional density, then a uniform point of the set where it is higher."""
    near, intervals = target.near, target.intervals
    kind = 0
    for site in range(patch[0], patch[1]):
        variance = 1 / (beta * near[site, near.shape[1] // 2] + 1 - beta)
        old = load(chains.state, site)
        to_mean = fma(load(chains.gradient, site - patch[0]), beta * variance, old * ((beta - 1) * variance))
        radius = sqrt(fma(to_mean, to_mean, log_uniform(chains.random) * (-2 * variance)))
        low, high = old + to_mean - radius, old + to_mean + radius
        length = full(0)
        for k in range(intervals.shape[1]):
            length += maximum(minimum(high, intervals[kind, k, 1]) - maximum(low, intervals[kind, k, 0]), 0)
        remaining = length * uniform(chains.random)
        new = old
        for k in range(intervals.shape[1]):
            start, end = maximum(low, intervals[kind, k, 0]), minimum(high, intervals[kind, k, 1])
            new = where((remaining >= 0) & (end > start), minimum(start + remaining, end), new)
            remaining -= maximum(end - start, 0)
        store(chains.state, site, new)
        _move(near, chains, patch, site, new - old)
        kind = kind + 1 if kind + 1 < len(intervals) else 0


@inline
def _reflect(target: Target, flips: Flips, flip: int, chains: Chains, patch: tuple[int, int], beta: float) -> None:
    """Try one flip at each sample of the patch."""
    near, intervals = target.near, target.intervals
    size, diagonal = flips.size[flip], near.shape[1] // 2
    for anchor in range(patch[0], patch[1] - flips.sites[flip, size - 1], len(intervals)):
        gain, shrink = full(0), full(0)
        for a in range(size):
            site = anchor + flips.sites[flip, a]
            old = load(chains.state, site)
            step = fma(old, -2, flips.mirror[flip, a])
            store(chains.step, a, step)
            coupled = step * (0.5 * near[np.uint64(site), diagonal])
            for b in range(a):
                column = np.uint64(diagonal + flips.sites[flip, b] - flips.sites[flip, a])
                coupled = fma(load(chains.step, b), near[np.uint64(site), column], coupled)
            gain = fma(step, load(chains.gradient, site - patch[0]) - coupled, gain)
            shrink = fma(step, flips.mirror[flip, a], shrink)
        accept = fma(gain, beta, shrink * (0.5 * (beta - 1))) > log_uniform(chains.random)
        if not any_lane(accept):
            continue
        for a in range(size):
            new = flips.mirror[flip, a] - load(chains.state, anchor + flips.sites[flip, a])
            accept &= _selected(intervals, flips.kind[flip, a], new)
        for a in range(size):
            site = anchor + flips.sites[flip, a]
            old = load(chains.state, site)
            store(chains.state, site, where(accept, flips.mirror[flip, a] - old, old))
            _move(near, chains, patch, site, where(accept, load(chains.step, a), 0))


@inline
def _selected(intervals: np.ndarray, kind: int, value: Any) -> Any:
    inside = (value >= intervals[kind, 0, 0]) & (value <= intervals[kind, 0, 1])
    for k in range(1, intervals.shape[1]):
        inside |= (value >= intervals[kind, k, 0]) & (value <= intervals[kind, k, 1])
    return inside
